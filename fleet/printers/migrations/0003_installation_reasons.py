from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("printers", "0002_expected_interval")]

    operations = [
        migrations.AddField(
            model_name="installation",
            name="reason",
            field=models.CharField(
                choices=[
                    ("scan", "Found by a scan"),
                    ("move", "Moved"),
                    ("replacement", "Fitted as a replacement"),
                    ("restoration", "Restored"),
                ],
                db_default="scan",
                default="scan",
                max_length=12,
            ),
        ),
        migrations.AddField(
            model_name="installation",
            name="removal",
            field=models.CharField(
                blank=True,
                choices=[
                    ("scan", "Scanned by another printer"),
                    ("move", "Moved"),
                    ("replacement", "Replaced"),
                    ("archival", "Archived"),
                ],
                db_default="",
                default="",
                max_length=12,
            ),
        ),
    ]

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("printers", "0003_installation_reasons"),
    ]

    operations = [
        migrations.AlterField(
            model_name="installation",
            name="reason",
            field=models.CharField(
                choices=[
                    ("scan", "Found by a scan"),
                    ("slot", "A scan gave its slot"),
                    ("inferred", "A replacement, going by the scans"),
                    ("move", "Moved"),
                    ("replacement", "Fitted as a replacement"),
                    ("restoration", "Restored"),
                ],
                db_default="scan",
                default="scan",
                max_length=12,
            ),
        ),
        migrations.AlterField(
            model_name="installation",
            name="removal",
            field=models.CharField(
                blank=True,
                choices=[
                    ("scan", "Scanned by another printer"),
                    ("slot", "A scan changed the slots"),
                    ("inferred", "Replaced, going by the scans"),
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

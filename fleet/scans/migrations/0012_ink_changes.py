from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scans", "0011_doubts"),
    ]

    operations = [
        migrations.AddField(
            model_name="baselinereset",
            name="former",
            field=models.JSONField(
                blank=True, help_text="The `Ringing` to come back to, if it may hide a fault.", null=True
            ),
        ),
        migrations.AddField(
            model_name="baselinereset",
            name="ink_changed",
            field=models.BooleanField(db_default=False, default=False, help_text="The person gave that as the reason."),
        ),
        migrations.AddField(
            model_name="baselinereset",
            name="insisted",
            field=models.BooleanField(
                db_default=False, default=False, help_text="And again, after scans read as drying."
            ),
        ),
        migrations.AddField(
            model_name="baselinereset",
            name="pending",
            field=models.BooleanField(
                db_default=False, default=False, help_text="No trusted baseline has followed it yet."
            ),
        ),
        migrations.AlterField(
            model_name="doubt",
            name="kind",
            field=models.CharField(
                choices=[
                    ("clock", "Wrong clock"),
                    ("shared_name", "Shared name"),
                    ("not_reporting", "Not reporting"),
                    ("stuck_sensor", "Stuck sensor"),
                    ("unconfirmed_profile", "Unconfirmed profile"),
                    ("unconfirmed_baseline", "Unconfirmed baseline"),
                    ("waiting", "Scans not diagnosed"),
                ],
                max_length=20,
            ),
        ),
    ]

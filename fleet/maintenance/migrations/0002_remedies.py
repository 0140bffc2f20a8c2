from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("maintenance", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="outlook",
            name="attempts",
            field=models.JSONField(
                blank=True, db_default=[], default=list, help_text="`remedies.Attempt`, oldest first."
            ),
        ),
        migrations.AddField(
            model_name="outlook",
            name="tried",
            field=models.JSONField(
                blank=True, db_default={}, default=dict, help_text="`remedies.Tried` by state code."
            ),
        ),
        migrations.AddField(
            model_name="outlook",
            name="unscanned_action",
            field=models.CharField(
                blank=True,
                choices=[
                    ("prefire", "Prefire"),
                    ("purge", "Purge"),
                    ("prime", "Prime"),
                    ("wipe", "Wipe"),
                    ("wipe_and_purge", "Wipe and purge"),
                    ("flush", "Flush"),
                    ("replace", "Replace"),
                    ("other", "Other"),
                ],
                db_default="",
                default="",
                help_text="Done since its last scan.",
                max_length=20,
            ),
        ),
    ]

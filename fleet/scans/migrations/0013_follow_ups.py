import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scans", "0012_ink_changes"),
    ]

    operations = [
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
                    ("not_followed_up", "Alerts out of date"),
                ],
                max_length=20,
            ),
        ),
        migrations.CreateModel(
            name="FollowUp",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "current",
                    models.BooleanField(
                        help_text="The results became the printhead's current ones; a late scan's do not."
                    ),
                ),
                (
                    "duties",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[("roll", "Roll"), ("maintenance", "Maintenance"), ("alerts", "Alerts")],
                            max_length=20,
                        ),
                        size=None,
                    ),
                ),
                ("since", models.DateTimeField(default=django.utils.timezone.now)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("retry_at", models.DateTimeField(blank=True, null=True)),
                (
                    "error",
                    models.TextField(blank=True, help_text="What the last attempt raised; empty if it never finished."),
                ),
                (
                    "part",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="scans.printheadscan"
                    ),
                ),
            ],
        ),
    ]

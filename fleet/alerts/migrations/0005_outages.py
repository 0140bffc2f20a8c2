import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0004_rule_on_doubts"),
        ("printers", "0004_swaps_by_scans"),
    ]

    operations = [
        migrations.AddField(
            model_name="alert",
            name="held",
            field=models.BooleanField(
                db_default=False, default=False, help_text="Not told yet: it may be part of an outage."
            ),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="event",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="deliveries",
                to="alerts.event",
            ),
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("of_service", models.BooleanField(default=False, help_text="The service itself was down.")),
                ("noticed_at", models.DateTimeField()),
                (
                    "ended_at",
                    models.DateTimeField(
                        blank=True, help_text="When any printer there was heard from again.", null=True
                    ),
                ),
                ("closed", models.BooleanField(default=False, help_text="There is nothing more to tell of it.")),
                (
                    "rule",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="outages", to="alerts.rule"
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        blank=True,
                        help_text="Or the fleet.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="printers.site",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="alert",
            name="outage",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="alerts",
                to="alerts.outage",
            ),
        ),
        migrations.AddField(
            model_name="delivery",
            name="outage",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="deliveries",
                to="alerts.outage",
            ),
        ),
    ]

from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def offer_upgrades(apps: Any, schema_editor: Any) -> None:
    live = apps.get_model("profiles", "Profile").objects.exclude(live_version=None)
    for pk, report in live.values_list("pk", "live_version__report"):
        if not report.get("findings"):
            apps.get_model("training", "Upgrade").objects.get_or_create(profile_id=pk)


class Migration(migrations.Migration):
    dependencies = (("training", "0002_mean_recall_over_faults"),)
    operations = (
        migrations.CreateModel(
            name="Upgrade",
            fields=[
                (
                    "profile",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="upgrade",
                        serialize=False,
                        to="profiles.profile",
                    ),
                ),
                (
                    "run",
                    models.OneToOneField(
                        blank=True,
                        help_text="Empty until it can be trained.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="upgrade",
                        to="training.run",
                    ),
                ),
            ],
        ),
        migrations.RunPython(offer_upgrades, migrations.RunPython.noop),
    )

from typing import Any

import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def mark_self_calibrated(apps: Any, schema_editor: Any) -> None:
    """Those of the present method, which has findings, and whose live version no person has chosen."""
    profiles = apps.get_model("profiles", "Profile").objects.filter(live_version__source="calibration")
    untouched = profiles.exclude(promotions__previous__isnull=False)
    for profile in untouched.select_related("live_version").defer("live_version__file"):
        profiles.filter(pk=profile.pk).update(provisional=bool(profile.live_version.report.get("findings")))


class Migration(migrations.Migration):
    dependencies = [
        ("profiles", "0005_weak_actuator_and_wetted_nozzle"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="profile",
            name="calibrated_on",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                blank=True,
                db_default=[],
                default=list,
                help_text="Printheads' ids.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="profile",
            name="confirmed_at",
            field=models.DateTimeField(blank=True, help_text="When a person vouched for its calibration.", null=True),
        ),
        migrations.AddField(
            model_name="profile",
            name="confirmed_by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="profile",
            name="doubt",
            field=models.TextField(blank=True, db_default="", help_text="Why its calibration cannot be vouched for."),
        ),
        migrations.AddField(
            model_name="profile",
            name="provisional",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="It calibrated itself, and does so again if scans show better health.",
            ),
        ),
        migrations.AddField(
            model_name="profile",
            name="unconfirmed",
            field=models.JSONField(
                blank=True,
                db_default={},
                default=dict,
                help_text="By id, the printheads that came from another profile, with their `Ringing` there if that was sure.",
            ),
        ),
        migrations.RunPython(mark_self_calibrated, migrations.RunPython.noop),
    ]

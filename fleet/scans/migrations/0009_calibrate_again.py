"""Training accepts printheads that it used to refuse, so the scans that await a model get another try."""

from typing import Any

from django.db import migrations

# Each may cost a training that fails. Once one succeeds, the later scans follow by themselves.
OLDEST = 500


def requeue(apps: Any, schema_editor: Any) -> None:
    scans = apps.get_model("scans", "Scan").objects
    waiting = scans.filter(status="failed", awaiting_model=True).exclude(waveforms="").order_by("taken_at")
    chosen = set()
    for profile in apps.get_model("profiles", "Profile").objects.filter(live_version=None):
        chosen.update(waiting.filter(printhead_scans__profile=profile).distinct().values_list("pk", flat=True)[:OLDEST])
    scans.filter(pk__in=chosen).update(status="queued", error="", awaiting_model=False, attempts=0)


class Migration(migrations.Migration):
    dependencies = (("scans", "0008_no_compression"),)
    operations = (migrations.RunPython(requeue, migrations.RunPython.noop),)

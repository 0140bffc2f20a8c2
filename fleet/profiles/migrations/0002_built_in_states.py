from typing import Any

from django.db import migrations

# In the order of their codes.
STATES = (
    ("healthy", "#2e9e77", ""),
    ("empty_channel", "#0072b2", "Purge or prime the printhead, and check its ink supply."),
    ("fully_blocked", "#c1272d", "Wipe and purge. If cleaning keeps failing, replace the printhead."),
    ("partially_blocked", "#ee8fa8", "Wipe and purge."),
    ("slightly_dried", "#e8cf4a", "Prefire before the next job."),
    ("intermediately_dried", "#e69f00", "Prefire now, and scan again."),
    ("deeply_dried", "#a85a12", "Prefire now. If it does not recover, wipe and purge."),
    ("air_bubble", "#56b4e9", "Purge or prime the printhead."),
    ("no_signal", "#7d8590", "Check the sensing electronics and their cable. The channel itself may be sound."),
    ("unknown_fault", "#9467d6", "Look at the channel's signal, and print a nozzle check."),
)


def add_states(apps: Any, schema_editor: Any) -> None:
    fault_class = apps.get_model("profiles", "FaultClass")
    for code, (name, colour, advice) in enumerate(STATES):
        title = name.replace("_", " ").capitalize()
        fault_class.objects.get_or_create(
            code=code, defaults={"name": name, "title": title, "colour": colour, "advice": advice, "built_in": True}
        )


class Migration(migrations.Migration):
    dependencies = (("profiles", "0001_initial"),)
    operations = (migrations.RunPython(add_states, migrations.RunPython.noop),)

from typing import Any

from django.db import migrations

FIELDS = ("name", "kind", "threshold", "severity", "raise_after", "clear_after")
RULES = (
    ("Adjacent channels not jetting", "adjacent_channels", 2, 2, 2, 3),
    ("Too many faulty channels", "faulty_share", 2, 1, 2, 3),
    ("Printer silent", "silent_printer", 1.5, 1, 1, 1),
    ("Unknown faults rising", "unknown_rising", 1, 1, 3, 3),
)


def add_rules(apps: Any, schema_editor: Any) -> None:
    rule = apps.get_model("alerts", "Rule")
    for values in RULES:
        rule.objects.get_or_create(name=values[0], defaults=dict(zip(FIELDS, values, strict=True)))


class Migration(migrations.Migration):
    dependencies = (("alerts", "0001_initial"),)
    operations = (migrations.RunPython(add_rules, migrations.RunPython.noop),)

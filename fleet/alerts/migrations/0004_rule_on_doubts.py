from itertools import count
from typing import Any

from django.db import migrations

NAME, KIND = "Data in doubt", "doubtful_data"


def add_rule(apps: Any, schema_editor: Any) -> None:
    rules = apps.get_model("alerts", "Rule").objects
    names = (NAME if number == 1 else f"{NAME} {number}" for number in count(1))
    free = next(name for name in names if not rules.filter(name=name).exists())
    rules.get_or_create(kind=KIND, defaults={"name": free, "threshold": 1, "raise_after": 1, "clear_after": 1})


class Migration(migrations.Migration):
    dependencies = (("alerts", "0003_doubts"),)
    operations = (migrations.RunPython(add_rule, migrations.RunPython.noop),)

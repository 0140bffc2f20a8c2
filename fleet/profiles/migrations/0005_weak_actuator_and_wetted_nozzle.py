from typing import Any

from django.db import migrations

# The second colour is for an installation where an admin's own class has the first.
STATES = (
    (
        "weak_actuator",
        ("#7722ee", "#774477"),
        "Cleaning will not help. Compensate with the neighbouring channels or raise the drive, and plan a replacement.",
    ),
    ("wetted_nozzle", ("#aaaa55", "#665555"), "Wipe the nozzle plate."),
)


def add_states(apps: Any, schema_editor: Any) -> None:
    """No class changes its code or its name, which stored results, models and users' programs hold."""
    classes = apps.get_model("profiles", "FaultClass").objects
    for name, colours, advice in STATES:
        title = name.replace("_", " ").capitalize()
        for namesake in classes.filter(title__iexact=title).exclude(name=name):
            namesake.title += " (own)"
            namesake.save()
        if (state := classes.filter(name=name).first()) is None:
            colour = colours[classes.filter(colour__iexact=colours[0]).exists()]
            state = classes.model(code=classes.latest("code").code + 1, name=name, title=title, colour=colour)
        # An own class of this name becomes the built-in one, with its labels, colour and advice.
        is_retitled = not state.title.lower().replace("_", " ").replace("-", " ").startswith(title.lower())
        if is_retitled:
            state.title = f"{title}: {state.title}"
        state.advice, state.built_in = state.advice or advice, True
        state.save()


class Migration(migrations.Migration):
    dependencies = (("profiles", "0004_promotion_overridden_promotion_rollback"),)
    operations = (migrations.RunPython(add_states, migrations.RunPython.noop),)

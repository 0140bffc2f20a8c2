"""Adding and editing rules."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, Q, QuerySet

from fleet.accounts.models import User
from fleet.alerts.changes import Changes, locked
from fleet.alerts.models import Event, Rule, RuleChange, Severity

EDITABLE = ("name", "threshold", "severity", "raise_after", "clear_after", "enabled")


def all_rules() -> QuerySet[Any]:
    """With the count of their `open_alerts`."""
    return Rule.objects.annotate(open_alerts=Count("alerts", filter=Q(alerts__closed_at=None)))


@transaction.atomic
def add_rule(by: User, **fields: Any) -> Rule:
    rule = Rule(**fields)
    if rule.kind == Rule.Kind.DOUBTFUL:
        rule.threshold = 1  # it has no use for one
    rule.full_clean()
    rule.save()
    RuleChange.objects.create(rule=rule, by=by, summary=f"Added: {rule.condition}.")
    return rule


@transaction.atomic
def change_rule(rule: Rule, by: User, **fields: Any) -> Rule:
    """A new threshold holds from the next scan. Disabling closes the rule's alerts at once."""
    rule = Rule.objects.select_for_update(no_key=True).get(pk=rule.pk)
    if fields.pop("kind", rule.kind) != rule.kind:
        raise ValidationError({"kind": "A rule keeps its kind. Add another rule, and disable this one."})
    before = {name: _shown(rule, name) for name in EDITABLE}
    for name, value in fields.items():
        setattr(rule, name, value)
    rule.full_clean()
    rule.save()
    edits = [
        f"{name.replace('_', ' ').capitalize()}: {old} → {_shown(rule, name)}."
        for name, old in before.items()
        if old != _shown(rule, name)
    ]
    if edits:
        RuleChange.objects.create(rule=rule, by=by, summary=" ".join(edits))
        _update_alerts(rule, by)
    return rule


def _shown(rule: Rule, name: str) -> str:
    value = getattr(rule, name)
    if name == "severity":
        return str(Severity(value).label).lower()
    if name == "enabled":
        return "yes" if value else "no"
    return f"{value:g}" if name == "threshold" else str(value)


def _update_alerts(rule: Rule, by: User) -> None:
    changes = Changes()
    for alert in locked(rule.alerts.all()):
        if not rule.enabled:
            changes.close(alert, Event.Kind.CLOSED, "The rule was disabled.", by=by)
        elif alert.severity != rule.severity:
            alert.severity = rule.severity
            changes.record(alert, Event.Kind.UPDATED, f"Its severity is now {_shown(rule, 'severity')}.", by=by)
    changes.save()
    if not rule.enabled:
        rule.streaks.all().delete()

"""Short ways to an alert."""

from fleet.alerts.models import Alert, Rule
from tests.factories import make_result

STATES = {".": "healthy", "X": "fully_blocked", "E": "empty_channel", "d": "slightly_dried", "?": "unknown_fault"}


def scan(printer, picture, times=1, size=400, serial="PH-1", **fields):
    """Scans whose first channels are as in `picture`. The rest are healthy, unless `channel` names just these."""
    picture = picture if "channel" in fields else picture.ljust(size, ".")
    for _ in range(times):
        part = make_result(printer, serial, [STATES[mark] for mark in picture], **fields)
    return part


def raised(printer, serial="PH-1"):
    scan(printer, ".XX", times=2, serial=serial)
    return Alert.objects.get(printhead__serial=serial, closed_at=None)


def rule(kind):
    return Rule.objects.get(kind=kind)


def history(alert):
    return list(alert.events.order_by("pk").values_list("kind", flat=True))


def state(alert):
    alert.refresh_from_db()
    return alert.state

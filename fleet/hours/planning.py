"""Setting the hours and stops of a site or a printer. Mistakes raise `ValidationError`."""

from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from fleet.accounts.models import User
from fleet.celery import wake_workers
from fleet.hours.models import Hours, Stop
from fleet.hours.week import checked_week
from fleet.printers.models import Printer, Site
from fleet.scans.doubts.record import ALERT_CHECK_TASK

Owner = Printer | Site

MOST_HOLIDAYS = 1000
LONGEST_STOP = timedelta(days=366)


def hours_of(owner: Owner) -> Hours | None:
    """Its own only."""
    return Hours.objects.filter(**_key(owner)).select_related("changed_by").first()


def set_hours(
    owner: Owner, by: User, week: Any, holidays: Collection[date] = (), time_zone: str = "", site_holidays: bool = True
) -> Hours:
    try:
        week = checked_week(week)
    except ValidationError as error:
        raise ValidationError({"week": error.messages}) from None
    if len(holidays) > MOST_HOLIDAYS:
        raise ValidationError({"holidays": f"Give at most {MOST_HOLIDAYS:,} days."})
    fields = {"week": week, "holidays": sorted(set(holidays)), "time_zone": time_zone, "site_holidays": site_holidays}
    fields |= {"changed_by": by, "changed_at": timezone.now()}
    Hours(**fields).clean_fields()
    hours, _ = Hours.objects.update_or_create(fields, **_key(owner))
    _prompt_alerts()
    return hours


def clear_hours(owner: Owner) -> None:
    Hours.objects.filter(**_key(owner)).delete()
    _prompt_alerts()


def stops_of(owner: Owner) -> QuerySet[Stop]:
    """The latest first. A printer's include its site's."""
    theirs = Q(**_key(owner))
    if isinstance(owner, Printer) and owner.site_id:
        theirs |= Q(site=owner.site_id)
    return Stop.objects.filter(theirs).select_related("site", "printer", "planned_by").order_by("-starts_at", "pk")


def plan_stop(owner: Owner, by: User, ends_at: datetime, starts_at: datetime | None = None, reason: str = "") -> Stop:
    """It may lie in the past, to excuse a silence that has begun."""
    now = timezone.now()
    starts_at = starts_at or now
    if abs(starts_at - now) > 2 * LONGEST_STOP:
        raise ValidationError({"starts_at": "Give a time within two years of now."})
    if ends_at <= starts_at:
        raise ValidationError({"ends_at": "A stop must end after it starts."})
    if ends_at - starts_at > LONGEST_STOP:
        raise ValidationError({"ends_at": "A stop lasts at most a year. Archive a printer that is out of use."})
    stop = Stop(**_key(owner), starts_at=starts_at, ends_at=ends_at, reason=reason, planned_by=by)
    stop.clean_fields()
    stop.save()
    _prompt_alerts()
    return stop


def call_off(stop: Stop) -> None:
    """One that is under way ends now, so that the time it has lasted does not turn into silence. Any other goes."""
    now = timezone.now()
    if not Stop.objects.filter(pk=stop.pk, starts_at__lt=now, ends_at__gt=now).update(ends_at=now):
        stop.delete()
    _prompt_alerts()


def _key(owner: Owner) -> dict[str, Any]:
    return {"printer" if isinstance(owner, Printer) else "site": owner}


def _prompt_alerts() -> None:
    transaction.on_commit(lambda: wake_workers(ALERT_CHECK_TASK, ["hours"]))

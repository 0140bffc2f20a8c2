"""Printers from registration to archive. Mistakes raise `ValidationError`."""

from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from fleet.accounts import tokens
from fleet.printers.models import Printer
from fleet.printers.sites import site_named
from fleet.profiles.models import DEFAULT_PROFILE

SETTINGS = ("name", "site", "time_zone", "default_profile", "expected_interval")
LONGEST_INTERVAL = timedelta(days=366)


@transaction.atomic
def add_printer(
    serial: str,
    *,
    name: str = "",
    site: str = "",
    time_zone: str = "",
    default_profile: str = DEFAULT_PROFILE,
    expected_interval: timedelta | None = None,
    simulated: bool = False,
) -> tuple[Printer, str]:
    """A new printer and its token's secret. A site is created when first named."""
    printer = Printer(
        serial=serial.strip(),
        name=name.strip(),
        time_zone=time_zone,
        default_profile=default_profile.strip(),
        expected_interval=expected_interval,
        simulated=simulated,
    )
    _check(printer)
    if known := Printer.objects.filter(serial=printer.serial).first():
        remedy = "Rotate its token for a new one." if known.is_active else "It is archived, and can be restored."
        raise ValidationError({"serial": f"{printer.serial} is already registered. {remedy}"})
    printer.site = site_named(site)
    printer.save()
    return printer, tokens.issue(printer)


@transaction.atomic
def change_printer(printer: Printer, **changes: Any) -> None:
    """Set some of `SETTINGS`. The site is given by name, and a blank name means none."""
    changed = Printer.objects.select_for_update(no_key=True).get(pk=printer.pk)
    for setting in SETTINGS:
        if setting in changes:
            value = site_named(changes[setting] or "") if setting == "site" else changes[setting]
            setattr(changed, setting, value.strip() if isinstance(value, str) else value)
    _check(changed)
    changed.save(update_fields=SETTINGS)
    printer.refresh_from_db(fields=SETTINGS)


def archive_printer(printer: Printer) -> None:
    """It leaves the fleet, and its tokens are refused. It keeps its printheads and history."""
    Printer.objects.filter(pk=printer.pk, archived_at=None).update(archived_at=timezone.now())
    printer.refresh_from_db(fields=["archived_at"])


def restore_printer(printer: Printer) -> None:
    """Its unrevoked tokens work again."""
    printer.archived_at = None
    printer.save(update_fields=["archived_at"])


def _check(printer: Printer) -> None:
    printer.clean_fields()
    interval = printer.expected_interval
    if interval is not None and not timedelta(seconds=1) <= interval <= LONGEST_INTERVAL:
        raise ValidationError({"expected_interval": "Give an interval from a second to a year, or none."})

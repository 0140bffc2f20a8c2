from django.core.exceptions import ValidationError
from django.db import transaction

from fleet.accounts import tokens
from fleet.printers.models import Printer, Site
from fleet.profiles.models import DEFAULT_PROFILE


@transaction.atomic
def add_printer(
    serial: str,
    *,
    name: str = "",
    site: str = "",
    time_zone: str = "",
    default_profile: str = DEFAULT_PROFILE,
    simulated: bool = False,
) -> tuple[Printer, str]:
    """A new printer and its token's secret. A site is created when first named. Raises `ValidationError`."""
    printer = Printer(
        serial=serial.strip(),
        name=name.strip(),
        time_zone=time_zone,
        default_profile=default_profile.strip(),
        simulated=simulated,
    )
    printer.clean_fields()
    if Printer.objects.filter(serial=printer.serial).exists():
        raise ValidationError({"serial": f"{printer.serial} is already registered. Rotate its token for a new one."})
    if site := site.strip():
        try:
            Site(name=site).clean_fields()
        except ValidationError as error:
            raise ValidationError({"site": error.messages}) from error
        printer.site, _ = Site.objects.get_or_create(name=site)
    printer.save()
    return printer, tokens.issue(printer)

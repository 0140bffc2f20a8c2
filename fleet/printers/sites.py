"""A site is made when a printer first names it. Mistakes raise `ValidationError`."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Count, Q, QuerySet

from fleet.accounts.models import User
from fleet.printers.models import Site
from fleet.printers.signals import site_removed


def sites_with_counts() -> QuerySet[Any]:
    """Sites with `printer_count` and `archived_printer_count`."""
    in_use = Q(printers__archived_at=None)
    return Site.objects.annotate(
        printer_count=Count("printers", filter=in_use),
        archived_printer_count=Count("printers", filter=Q(printers__archived_at__isnull=False)),
    )


def site_named(name: str) -> Site | None:
    """None for a blank name. Call it in a transaction: the site is locked, so that nobody removes it meanwhile."""
    if not (name := name.strip()):
        return None
    try:
        Site(name=name).clean_fields()
    except ValidationError as error:
        raise ValidationError({"site": error.messages}) from error
    return Site.objects.select_for_update(no_key=True).get_or_create(name=name)[0]


def rename_site(site: Site, name: str) -> None:
    name = name.strip()
    Site(name=name).clean_fields()
    try:
        with transaction.atomic():
            Site.objects.filter(pk=site.pk).update(name=name)
    except IntegrityError:
        raise ValidationError({"name": f"There is already a site named {name}."}) from None
    site.name = name


@transaction.atomic
def remove_site(site: Site, by: User | None = None) -> None:
    list(Site.objects.filter(pk=site.pk).select_for_update())
    if count := site.printers.count():
        printers = "1 printer" if count == 1 else f"{count} printers"
        raise ValidationError(f"{site} still has {printers}, counting archived ones. Give each another site first.")
    Site.objects.filter(pk=site.pk).delete()
    site_removed.send(Site, site=site, by=by)

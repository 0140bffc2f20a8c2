"""An admin's corrections to one printhead's name or profile. Mistakes raise `ValidationError`."""

from django.core.exceptions import ValidationError
from django.db import transaction

from fleet.accounts.models import User
from fleet.corrections.models import Correction
from fleet.corrections.record import lock, record
from fleet.printers.models import Alias, Printer, Printhead, ProfileAlias
from fleet.printers.serials import aliases_like, point_name, stored_serials
from fleet.profiles.matching import add_profiles, best_profile, fitting_profiles
from fleet.profiles.models import Profile
from fleet.scans.doubts.record import end_doubts
from fleet.scans.doubts.shared_names import namesakes
from fleet.scans.models import Doubt
from fleet.spelling import capitals


@transaction.atomic
def rename_printhead(printhead: Printhead, serial: str, by: User) -> Correction:
    """Its old serial goes on meaning it."""
    (printhead,) = lock([printhead])
    old, serial = printhead.serial, checked_serial(serial, printhead)
    if serial == old:
        raise ValidationError({"serial": "That is its serial already."})
    end_shared_name_doubts([printhead])
    printhead.sent_as = "" if printhead.own_name == serial else printhead.own_name
    printhead.serial = serial
    printhead.save(update_fields=["serial", "sent_as"])
    aliases_like([serial]).filter(printer=None, printhead=printhead).delete()
    point_name(None, old, printhead)
    effects = {
        "Scans kept": printhead.scans.count(),
        "Labelled examples kept": printhead.examples.update(serial=serial),
    }
    summary = f"Rename printhead {old} to {serial}. Scans that name {old} still go to it."
    return record(Correction.Kind.RENAME, summary, by, effects)


def checked_serial(serial: str, own: Printhead | None = None) -> str:
    """One that means no printhead yet, other than `own`."""
    serial = serial.strip()
    Printhead(serial=serial).clean_fields(exclude=["profile"])
    meant = stored_serials([serial]).get(serial)
    if meant and (own is None or meant != own.serial):
        raise ValidationError({"serial": f"That name means the printhead {meant}. Choose another, or merge the two."})
    return serial


@transaction.atomic
def assign_profile(printhead: Printhead, profile: str, by: User) -> Correction:
    """For its scans from now on, even those that name the profile it had. One that names a third is followed."""
    (printhead,) = lock([printhead])
    old, name = printhead.profile, profile.strip()
    try:
        Profile._meta.get_field("name").clean(name, None)
    except ValidationError as error:
        raise ValidationError({"profile": error.messages}) from error
    timing = (old.sample_rate_hz, old.samples)
    if not fitting_profiles([name], *timing):
        former = ProfileAlias.objects.select_related("profile")
        name = next((alias.profile.name for alias in former if capitals(alias.name) == capitals(name)), name)
    if is_new := not fitting_profiles([name], *timing):
        add_profiles([name], *timing)
    new = best_profile(fitting_profiles([name], *timing)[name], old.sample_rate_hz, old.pk)
    if new == old:
        raise ValidationError({"profile": "That is its profile already."})
    sent = printhead.overruled_profile or old.name
    printhead.profile, printhead.overruled_profile = new, "" if sent == new.name else sent
    printhead.save(update_fields=["profile", "overruled_profile"])
    summary = f"Give printhead {printhead} the profile {new} in place of {old.name}, from its next scan on."
    if not new.live_version_id:
        summary += " That profile has no model yet, and will calibrate itself from that scan."
    effects = {"Profiles made": int(is_new), "Scans left as they are": printhead.scans.count()}
    return record(Correction.Kind.ASSIGN, summary, by, effects)


@transaction.atomic
def confirm_names(printer: Printer, by: User) -> Correction:
    """Each of its printheads that shares a name with another printer's is indeed one of its own."""
    doubted = Doubt.objects.filter(kind=Doubt.Kind.SHARED_NAME, printer=printer).values("printhead")
    printheads = lock(printer.printheads.filter(pk__in=doubted).order_by("slot"))
    if not printheads:
        raise ValidationError(f"None of the names in {printer} is in doubt.")
    names = ", ".join(printhead.own_name for printhead in printheads)
    summary = f"Confirm that {printer} has its own {names}, apart from those so named in other printers."
    return record(Correction.Kind.CONFIRM, summary, by, {"Doubts ended": end_shared_name_doubts(printheads)})


def end_shared_name_doubts(printheads: list[Printhead]) -> int:
    """Theirs, and that of the first bearer of each name once no printhead that was split from it is in doubt."""
    doubts = Doubt.objects.filter(kind=Doubt.Kind.SHARED_NAME)
    ended = {printhead.pk for printhead in printheads}
    left = set(doubts.values_list("printhead", flat=True)) - ended
    split_off = set(Alias.objects.filter(kind=Alias.Kind.SHARED).values_list("printhead", flat=True))
    for pk, others in namesakes(printheads).items():
        in_doubt = others & left
        if len(in_doubt) == 1 and (pk not in split_off or not in_doubt & split_off):
            ended |= in_doubt
    count = doubts.filter(printhead__in=ended).count()
    end_doubts(doubts.filter(printhead__in=ended))
    return count

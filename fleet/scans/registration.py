"""The printheads and profiles that a scan names register themselves, in a fixed number of queries."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q

from diagnosis.files import PrintheadRows
from fleet import locks
from fleet.printers.installations import install
from fleet.printers.models import Installation, Printhead
from fleet.printers.serials import stored_serials
from fleet.profiles.matching import add_profiles, best_profile, fitting_profiles
from fleet.profiles.models import Profile
from fleet.scans.models import PrintheadScan, Scan

# After a person takes a printhead out of a printer, that printer may name it for a while yet: its clock is fast,
# it sends a backlog with no times, or the move was recorded before it was made.
SETTLING_TIME = timedelta(days=1)


class _Match(NamedTuple):
    """What is stored already for one printhead of a scan."""

    serial: str
    is_known: bool
    profile_name: str
    profile: Profile | None


def register(scan: Scan, heads: Sequence[PrintheadRows]) -> list[tuple[Printhead, Profile]]:
    """Each head's printhead, and the profile that it was scanned under. The caller holds the printer's lock."""
    matches = _match(scan, heads)
    if not all(match.is_known and match.profile for match in matches):
        # No constraint stops two printers from adding `ab` and `AB`, or two near rates, at once. So they take turns.
        locks.hold_until_commit(locks.REGISTERING)
        matches = _match(scan, heads)
        if missing := {match.profile_name for match in matches if not match.profile}:
            add_profiles(missing, scan.sample_rate_hz, scan.samples)
            matches = _match(scan, heads)
    profiles = {match.serial: match.profile for match in matches if match.profile}
    new = sorted(match.serial for match in matches if not match.is_known)
    Printhead.objects.bulk_create([Printhead(serial=serial, profile=profiles[serial]) for serial in new])
    # Locks in key order: printers that name the same printheads cannot deadlock.
    printheads = Printhead.objects.filter(serial__in=profiles).select_for_update(no_key=True).order_by("pk")
    found = {printhead.serial: printhead for printhead in printheads}
    registered = [(found[match.serial], profiles[match.serial]) for match in matches]
    _bring_up_to_date(scan, registered)
    return registered


def _match(scan: Scan, heads: Sequence[PrintheadRows]) -> list[_Match]:
    serials = stored_serials([head.serial for head in heads])
    stored = Printhead.objects.filter(serial__in=serials.values()).values_list("serial", "profile", "profile__name")
    kept = {serial: (profile_id, name) for serial, profile_id, name in stored}
    wanted = []
    for head in heads:
        serial = serials.get(head.serial, head.serial)
        own_id, own_name = kept.get(serial, (None, scan.printer.default_profile))
        wanted.append((serial, own_id, head.profile or own_name))
    fitting = fitting_profiles({name for _, _, name in wanted}, scan.sample_rate_hz, scan.samples)
    matches = []
    for serial, own_id, name in wanted:
        profile = best_profile(fitting[name], scan.sample_rate_hz, own_id) if name in fitting else None
        matches.append(_Match(serial, serial in kept, name, profile))
    return matches


def _bring_up_to_date(scan: Scan, registered: list[tuple[Printhead, Profile]]) -> None:
    """A printhead is where its latest scan found it, with that scan's profile. A late scan changes neither."""
    printheads = [printhead for printhead, _ in registered]
    later_scan = PrintheadScan.objects.filter(printhead=OuterRef("pk"), taken_at__gt=scan.taken_at)
    stays = Installation.objects.filter(printhead=OuterRef("pk"))
    later_move = Exists(stays.filter(installed_at__gt=scan.taken_at)) | Exists(
        stays.filter(removed_at__gt=scan.taken_at)
    )
    these = Printhead.objects.filter(pk__in=[printhead.pk for printhead in printheads])
    late = set(these.filter(Exists(later_scan) | later_move).values_list("pk", flat=True))

    changed = []
    for printhead, profile in registered:
        if printhead.pk not in late and printhead.profile_id != profile.pk:
            printhead.profile = profile
            changed.append(printhead)
    Printhead.objects.bulk_update(changed, ["profile"], batch_size=500)
    arrivals = [head for head in printheads if head.pk not in late and head.printer_id != scan.printer_id]
    if arrivals:
        install(_not_just_taken_out(scan, arrivals), scan.printer, scan.taken_at)
    if late:
        _backdate_first_installations(scan, late)
        _backdate_moves(scan, late)


def _not_just_taken_out(scan: Scan, arrivals: list[Printhead]) -> list[Printhead]:
    """Those that the scan may bring here. Its notes tell of the others, and of any that it takes from the archive."""
    removals = scan.printer.installations.filter(printhead__in=arrivals, removed_at__gt=scan.taken_at - SETTLING_TIME)
    held = set(removals.exclude(removal__in=("", Installation.Removal.SCAN)).values_list("printhead", flat=True))
    notes = []
    for head in arrivals:
        if head.pk in held:
            outcome = "stays archived" if head.archived_at else "stays where it was moved to"
            notes.append(f"Printhead {head} was taken out of this printer less than a day before, and {outcome}.")
        elif head.archived_at:
            notes.append(f"Printhead {head} was archived, and this scan put it back in use.")
    if notes:
        scan.notes += notes
        scan.save(update_fields=["notes"])
    return [head for head in arrivals if head.pk not in held]


def _backdate_first_installations(scan: Scan, printhead_ids: set[int]) -> None:
    """A scan from before a printhead was first seen here shows that it was installed by then."""
    earlier = Installation.objects.filter(printhead=OuterRef("printhead"), pk__lt=OuterRef("pk"))
    first = Installation.objects.filter(~Exists(earlier), printhead__in=printhead_ids, printer=scan.printer)
    first.filter(installed_at__gt=scan.taken_at).update(installed_at=scan.taken_at)


def _backdate_moves(scan: Scan, printhead_ids: set[int]) -> None:
    """A scan from here, taken after a printhead's last scan elsewhere, shows that it had been moved by then."""
    at = scan.taken_at
    elsewhere = Installation.objects.filter(printhead__in=printhead_ids).exclude(printer=scan.printer)
    came_here = scan.printer.installations.filter(printhead=OuterRef("printhead"), installed_at=OuterRef("removed_at"))
    seen_there_later = PrintheadScan.objects.filter(
        printhead=OuterRef("printhead"),
        scan__printer=OuterRef("printer"),
        taken_at__range=(at, OuterRef("removed_at")),
    )
    left = list(elsewhere.filter(Exists(came_here), ~Exists(seen_there_later), installed_at__lt=at, removed_at__gt=at))
    if left:
        following = Q(*(Q(printhead=stay.printhead_id, installed_at=stay.removed_at) for stay in left), _connector=Q.OR)
        scan.printer.installations.filter(following).update(installed_at=at)
        elsewhere.filter(pk__in=[stay.pk for stay in left]).update(removed_at=at)

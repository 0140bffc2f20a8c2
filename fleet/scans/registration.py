"""The printheads and profiles that a scan names register themselves, in a fixed number of queries."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Q

from diagnosis.files import PrintheadRows
from fleet import locks
from fleet.printers.models import Printhead
from fleet.printers.serials import stored_serials
from fleet.profiles.matching import add_profiles, best_profile, fitting_profiles
from fleet.profiles.models import Profile
from fleet.scans import placing
from fleet.scans.models import Scan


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
    claimed = Q(printer=scan.printer_id, slot__in=[head.slot for head in heads if head.slot is not None])
    printheads = (
        Printhead.objects.filter(Q(serial__in=profiles) | claimed).select_for_update(no_key=True).order_by("pk")
    )
    found = {printhead.serial: printhead for printhead in printheads}
    registered = [(found[match.serial], profiles[match.serial]) for match in matches]
    _bring_up_to_date(scan, registered, [head.slot for head in heads])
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


def _bring_up_to_date(scan: Scan, registered: list[tuple[Printhead, Profile]], slots: list[int | None]) -> None:
    """A printhead is where its latest scan found it, with that scan's profile. A late scan changes neither."""
    printheads = [printhead for printhead, _ in registered]
    late = placing.superseded(scan, printheads)
    changed = []
    for printhead, profile in registered:
        if printhead.pk not in late and printhead.profile_id != profile.pk:
            printhead.profile = profile
            changed.append(printhead)
    Printhead.objects.bulk_update(changed, ["profile"], batch_size=500)
    placing.place(scan, dict(zip(printheads, slots, strict=True)), late)

"""The printheads and profiles that a scan names register themselves, in a fixed number of queries."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from django.db.models import Q

from diagnosis.files import PrintheadRows
from fleet import locks
from fleet.printers.models import Printhead, ProfileAlias
from fleet.printers.serials import stored_serials
from fleet.profiles.matching import add_profiles, best_profile, fitting_profiles
from fleet.profiles.models import Profile
from fleet.scans import placing
from fleet.scans.doubts import shared_names
from fleet.scans.models import Scan
from fleet.scans.signals import names_shared
from fleet.spelling import capitals


class _Match(NamedTuple):
    """What is stored already for one printhead of a scan."""

    head: PrintheadRows
    serial: str
    known: Printhead | None
    profile_name: str
    profile: Profile | None


def register(scan: Scan, heads: Sequence[PrintheadRows]) -> list[tuple[Printhead, Profile]]:
    """Each head's printhead, and the profile that it was scanned under. The caller holds the printer's lock."""
    matches = _match(scan, heads)
    apart = _keep_apart(scan, heads) if _claims(scan, matches) else set()
    if apart or not all(match.known and match.profile for match in matches):
        # No constraint stops two printers from adding `ab` and `AB`, or two near rates, at once. So they take turns.
        locks.hold_until_commit(locks.REGISTERING)
        matches = _match(scan, heads, apart)
        if missing := {match.profile_name for match in matches if not match.profile}:
            add_profiles(missing, scan.sample_rate_hz, scan.samples)
            matches = _match(scan, heads, apart)
    profiles = {match.serial: match.profile for match in matches if match.profile}
    new = sorted(match.serial for match in matches if not match.known)
    Printhead.objects.bulk_create([Printhead(serial=serial, profile=profiles[serial]) for serial in new])
    found = _lock(scan, matches)
    if not found.keys() >= profiles.keys():
        return register(scan, heads)  # an admin has just renamed, merged or deleted one
    registered = [(found[match.serial], profiles[match.serial]) for match in matches]
    _bring_up_to_date(scan, registered, heads)
    shared_names.end_plain_doubts(scan, found.values())
    return registered


def _lock(scan: Scan, matches: list[_Match]) -> dict[str, Printhead]:
    """By serial. In key order: printers that name the same printheads cannot deadlock."""
    named = Q(serial__in=[match.serial for match in matches])
    claimed = Q(printer=scan.printer_id, slot__in=[match.head.slot for match in matches if match.head.slot is not None])
    printheads = Printhead.objects.filter(named | claimed).select_for_update(no_key=True).order_by("pk")
    return {printhead.serial: printhead for printhead in printheads}


def _claims(scan: Scan, matches: list[_Match]) -> list[shared_names.Claim]:
    known = {match.head.serial: match.known for match in matches if match.known}
    return shared_names.claims(scan, {name: head for name, head in known.items() if head.printer_id != scan.printer_id})


def _keep_apart(scan: Scan, heads: Sequence[PrintheadRows]) -> set[str]:
    """Gives the names under which the printer now has a printhead of its own."""
    # A worker that had one of this printer's scans in hand would credit it to the printhead that it is about to leave.
    locks.hold_until_commit(locks.PRINTER, scan.printer_id)
    locks.hold_until_commit(locks.REGISTERING)
    _lock(scan, _match(scan, heads))
    if claims := _claims(scan, _match(scan, heads)):
        names_shared.send(Scan, scan=scan, claims=claims)
    return {claim.name for claim in claims}


def _match(scan: Scan, heads: Sequence[PrintheadRows], apart: Collection[str] = ()) -> list[_Match]:
    """Those just kept `apart` are new printheads, so they do not keep the profile of their namesakes."""
    serials = stored_serials([head.serial for head in heads], scan.printer)
    stored = Printhead.objects.select_related("profile").in_bulk(list(serials.values()), field_name="serial")
    known = [stored.get(serials.get(head.serial, "")) for head in heads]
    names = [
        _profile_name(head, None if head.serial in apart else printhead, scan.printer.default_profile)
        for head, printhead in zip(heads, known, strict=True)
    ]
    fitting = fitting_profiles(set(names), scan.sample_rate_hz, scan.samples)
    if set(names) - fitting.keys():
        former = {capitals(old): new for old, new in ProfileAlias.objects.values_list("name", "profile__name")}
        names = [name if name in fitting else former.get(capitals(name), name) for name in names]
        fitting = fitting_profiles(set(names), scan.sample_rate_hz, scan.samples)
    matches = []
    for head, printhead, name in zip(heads, known, names, strict=True):
        own_id, serial = (printhead.profile_id, printhead.serial) if printhead else (None, head.serial)
        profile = best_profile(fitting[name], scan.sample_rate_hz, own_id) if name in fitting else None
        matches.append(_Match(head, serial, printhead, name, profile))
    return matches


def _profile_name(head: PrintheadRows, printhead: Printhead | None, default: str) -> str:
    if printhead is None:
        return head.profile or default
    return head.profile if head.profile and not _is_overruled(head, printhead) else printhead.profile.name


def _is_overruled(head: PrintheadRows, printhead: Printhead) -> bool:
    return bool(head.profile) and capitals(head.profile or "") == capitals(printhead.overruled_profile)


def _bring_up_to_date(scan: Scan, registered: list[tuple[Printhead, Profile]], heads: Sequence[PrintheadRows]) -> None:
    """A printhead has the place, profile and name that its latest scan gave it. A late scan changes none of them."""
    printheads = [printhead for printhead, _ in registered]
    late = placing.superseded(scan, printheads)
    changed, overruled = [], []
    for (printhead, profile), head in zip(registered, heads, strict=True):
        if _is_overruled(head, printhead):
            overruled.append(f"Printhead {printhead} has the profile {profile.name} from an admin, not {head.profile}.")
        is_outdated = head.profile and not _is_overruled(head, printhead)
        now = (profile.pk, head.serial, "" if is_outdated else printhead.overruled_profile)
        if printhead.pk not in late and now != (printhead.profile_id, printhead.own_name, printhead.overruled_profile):
            printhead.profile, printhead.overruled_profile = profile, now[2]
            printhead.sent_as = "" if head.serial == printhead.serial else head.serial
            changed.append(printhead)
    Printhead.objects.bulk_update(changed, ["profile", "sent_as", "overruled_profile"], batch_size=500)
    if overruled:
        scan.notes += overruled
        scan.save(update_fields=["notes"])
    placing.place(scan, {printhead: head.slot for printhead, head in zip(printheads, heads, strict=True)}, late)

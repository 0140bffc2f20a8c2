"""Doubts a profile that may have calibrated itself on a faulty printhead, until scans or a person confirm it."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from django.db.models import Exists, OuterRef

from diagnosis.tracking.baseline import Baseline
from diagnosis.tracking.ringing import PLAIN_CHANGE, Ringing
from fleet.profiles import versions
from fleet.profiles.models import Profile
from fleet.scans.baselines import known_ringing
from fleet.scans.doubts.record import end_doubts, set_doubts
from fleet.scans.models import CurrentResult, Doubt, PrintheadScan, Scan

if TYPE_CHECKING:
    from diagnosis.model import Model

KIND = Doubt.Kind.UNCONFIRMED_PROFILE
UNEVEN = 0.09  # `Model.unevenness`: twice that of any healthy printhead that is simulated
NEWLY_MOVED = (
    "It calibrated itself on a printhead that came from another profile, and that may have been faulty just then."
)
TOO_UNEVEN = "It calibrated itself on channels that differ as much as dried or blocked nozzles do."


def weigh_first_calibration(profile: Profile, parts: Sequence[PrintheadScan]) -> None:
    """The caller holds the profile's lock."""
    known = CurrentResult.objects.filter(printhead__in=[part.printhead_id for part in parts])
    latest = [row.result for row in known.exclude(result__profile=profile).select_related("result__profile")]
    profile.unconfirmed = {
        str(part.printhead_id): _formerly(part, rings)
        for part, rings in zip(latest, known_ringing(latest), strict=True)
    }
    is_uneven = versions.load_model(profile.live_version_id).unevenness > UNEVEN
    _set(profile, TOO_UNEVEN if is_uneven else NEWLY_MOVED if profile.unconfirmed else "")


def weigh_mending(profile: Profile, model: "Model") -> None:
    """Better health need not be full health, so a printhead whose past is known has still to match it."""
    profile.unconfirmed = {pk: former for pk, former in profile.unconfirmed.items() if former}
    _set(profile, TOO_UNEVEN if model.unevenness > UNEVEN else NEWLY_MOVED if profile.unconfirmed else "")


def settle(profile: Profile) -> None:
    """A person has chosen its model."""
    profile.unconfirmed = {}
    _set(profile, "")


def stands() -> Exists:
    """For each `PrintheadScan` of a query, so that a scan with no doubt costs no query of its own."""
    return Exists(Doubt.objects.filter(kind=KIND, printer=OuterRef("scan__printer"), printhead=OuterRef("printhead")))


class ScanProfiles:
    """Use it in the transaction that stores the scan's results, with the printheads locked."""

    def __init__(self, scan: Scan, profiles: Iterable[Profile]) -> None:
        self._scan = scan
        self._doubted = {profile.pk: profile for profile in profiles if profile.doubt}
        self._confirmed: set[str] = set()

    def consider(self, part: PrintheadScan, before: Baseline | None, after: Baseline) -> None:
        """A later scan confirms a printhead by ringing as freely as it did under its old profile."""
        profile, key = self._doubted.get(part.profile_id), str(part.printhead_id)
        if not (profile and (former := profile.unconfirmed.get(key)) and before and after.level) or after is before:
            return
        now = Ringing.latest(after.level), Ringing.usual(after.level)
        if all(rings.rise_over(Ringing(**former)) < PLAIN_CHANGE for rings in now):
            self._confirmed.add(key)

    def save(self, parts: Sequence[PrintheadScan]) -> None:
        """`parts` are annotated with `doubted=stands()`."""
        # Afresh, or a doubt that a person has just ended would be raised again.
        for pk in sorted(self._doubted):
            self._doubted[pk] = profile = versions.locked(self._doubted[pk])
            if self._confirmed & profile.unconfirmed.keys():
                profile.unconfirmed = {k: rings for k, rings in profile.unconfirmed.items() if k not in self._confirmed}
                _set(profile, profile.doubt if profile.unconfirmed else "")
        present = [part for part in parts if part.printhead.profile_id == part.profile_id]
        causes: dict[int | None, str] = {part.printhead_id: self._cause(part) for part in present}
        if any(causes.values()) or any(getattr(part, "doubted", True) for part in present):
            set_doubts(KIND, self._scan.printer_id, causes)

    def _cause(self, part: PrintheadScan) -> str:
        profile = self._doubted.get(part.profile_id)
        if not profile or not profile.doubt:
            return ""
        # Once one of the printheads that it was calibrated on is confirmed, the doubt is of the others alone.
        is_vouched_for = any(str(pk) not in profile.unconfirmed for pk in profile.calibrated_on)
        if profile.doubt == NEWLY_MOVED and is_vouched_for and str(part.printhead_id) not in profile.unconfirmed:
            return ""
        return f"{part.printhead} is judged by the new profile {profile}. {profile.doubt}"


def _formerly(latest: PrintheadScan, rings: Ringing) -> dict[str, Any] | None:
    """A profile that was in doubt itself knows no more than it was told."""
    old, key = latest.profile, str(latest.printhead_id)
    if key in old.unconfirmed or old.doubt == TOO_UNEVEN:
        return old.unconfirmed.get(key)
    return asdict(rings)


def _set(profile: Profile, doubt: str) -> None:
    profile.doubt = doubt
    profile.save(update_fields=["doubt", "unconfirmed"])
    if not doubt:
        end_doubts(Doubt.objects.filter(kind=KIND, printhead__profile=profile))

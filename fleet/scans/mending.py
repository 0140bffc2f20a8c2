"""A provisional model is calibrated again when a scan shows better health than the one that it was made from."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from django.db import transaction

from diagnosis.errors import DiagnosisError
from diagnosis.tracking.baseline import Baseline, Tracked
from diagnosis.tracking.ringing import Ringing
from fleet.printers.locking import lock_printheads
from fleet.profiles import calibration, versions
from fleet.profiles.models import Profile
from fleet.scans import baselines
from fleet.scans.doubts import profiles as profile_doubts
from fleet.scans.models import PrintheadScan, StoredBaseline

if TYPE_CHECKING:
    from diagnosis.model import Model

logger = logging.getLogger(__name__)

MOST_SURVEYS = 4  # printheads of one scan
FEWEST_CHANNELS = 48  # of a witness, unless the model rests on fewer


@dataclass(frozen=True)
class _Witness:
    part: PrintheadScan
    model: "Model"
    tracked: Tracked
    is_own: bool  # the model was calibrated on this printhead, with this ink


class Mending:
    """Looks through one scan's printheads for a witness against each provisional model."""

    def __init__(self, profiles: Iterable[Profile]) -> None:
        self._profiles = {profile.pk: profile for profile in profiles if profile.provisional}
        self._witnesses: dict[Profile, _Witness] = {}
        self._surveys = 0

    @property
    def is_called_for(self) -> bool:
        return bool(self._witnesses)

    def consider(self, part: PrintheadScan, model: "Model", tracked: Tracked, after: Baseline) -> None:
        profile = self._profiles.get(part.profile_id)
        if profile is None or profile in self._witnesses or self._surveys >= MOST_SURVEYS:
            return
        if part.channels < min(FEWEST_CHANNELS, model.report.signals):
            return
        # Of several printheads in one calibration, the thinnest ink rings freer from the start, which is no cure.
        has_past = tracked.baseline is not None or len(profile.calibrated_on) == 1
        is_own = part.printhead_id in profile.calibrated_on and has_past
        # Another printhead can only speak against a model whose channels were uneven.
        if not (is_own or model.ringing.is_uneven_beside(0)) or not _has_changed(tracked.baseline, after):
            return
        self._surveys += 1
        rings = model.survey(tracked.signals, tracked.ink_temperature_c)
        # A model of very uneven channels may be too poor to measure healthy ones.
        is_blind = after.level is None and model.unevenness > 2 * profile_doubts.UNEVEN
        if is_blind or (rings and _is_better(rings, model.ringing, profile, is_own)):
            is_own = is_own and not part.printhead.baseline_resets.filter(ink_changed=True).exists()
            self._witnesses[profile] = _Witness(part, model, tracked, is_own)

    def calibrate_again(self) -> None:
        """Call it with no printhead locked, since training takes a second or more."""
        for profile, witness in self._witnesses.items():
            scan = {"signals": witness.tracked.signals, "channel": witness.tracked.channel}
            try:
                model = calibration.train(profile, scan, witness.tracked.ink_temperature_c)
            except DiagnosisError as error:
                logger.info("%s could not be calibrated again: %s", profile, error)
                continue
            if _is_better(model.ringing, witness.model.ringing, profile, witness.is_own):
                _replace(profile, witness, model)


def _has_changed(before: Baseline | None, after: Baseline) -> bool:
    """Whether the scan was unfit to learn from, began a baseline, or rang plainly freer than the one before."""
    if before is None or before.level is None or after is before or after.level is None or after.level.scans == 1:
        return True
    return Ringing.latest(after.level).is_freer_than(Ringing.latest(before.level))


def _is_better(new: Ringing, old: Ringing, profile: Profile, is_own: bool) -> bool:
    """No chain of these leads back to where it began: each step is plainly less damped or plainly more even."""
    if not is_own:  # it may be less damped for its ink alone
        return new.is_freer_than(old) and new.is_cleaner_than(old)
    was_suspected = bool(profile.doubt) and new.is_freer_than(old) and not new.is_uneven_beside(old.scatter)
    return was_suspected or new.is_cure_of(old) or new.is_cleaner_than(old)


@transaction.atomic
def _replace(seen: Profile, witness: _Witness, model: "Model") -> None:
    old, new, printhead = witness.model.ringing, model.ringing, witness.part.printhead
    spoilt = {printhead.pk}
    if new.is_cleaner_than(old):
        # That model let any dried printhead pass. One that was reset may hold a thicker ink, and mends by itself.
        unreset = StoredBaseline.objects.filter(profile=seen, printhead__baseline_resets=None)
        spoilt.update(unreset.values_list("printhead", flat=True))
    lock_printheads(spoilt)  # before the profile, as diagnosis takes them
    profile = versions.locked(seen)
    if not profile.provisional or profile.live_version_id != seen.live_version_id:
        return
    reason = (
        f"Calibrated again, since {printhead} showed better health: a damping ratio of {_ratio(new):.3f} where it was "
        f"{_ratio(old):.3f}, in channels that differ by {new.scatter:.1%} where they did by {old.scatter:.1%}."
    )
    calibration.go_live(profile, model, reason, [printhead.pk])
    baselines.forget(StoredBaseline.objects.filter(profile=profile, printhead__in=spoilt))
    profile_doubts.weigh_mending(profile, model)


def _ratio(rings: Ringing) -> float:
    return float(1 / np.hypot(1, np.exp(-rings.damping)))

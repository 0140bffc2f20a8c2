"""Which diagnoses of each printhead's latest scan a new model would change. Nothing is stored or learnt."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from diagnosis.model import Model
from fleet.profiles.models import Profile
from fleet.scans.baselines import read_baseline
from fleet.training import recent

MOST_PRINTHEADS, MOST_EXAMPLES, EXAMPLES_A_PRINTHEAD = 100, 50, 10


def preview(profile: Profile, live: Model, new: Model, tick: Callable[[], None]) -> dict[str, Any] | None:
    """Both models judge against today's baselines, so any difference is theirs. None if no waveforms are kept."""
    totals, transitions, examples = Counter[str](), Counter[tuple[str, str]](), []
    for stored in recent.read(recent.recent_parts(profile, MOST_PRINTHEADS, each=1)):
        tick()
        part, baseline = stored.part, read_baseline(stored.part)
        before, after = (
            model.track(stored.signals, baseline, channel=stored.channel, ink_temperature_c=part.ink_temperature_c)[0]
            for model in (live, new)
        )
        rows = np.flatnonzero(before.state != after.state)
        flagged = {"flagged_live": int(np.count_nonzero(before.code)), "flagged_new": int(np.count_nonzero(after.code))}
        totals.update(printheads=1, channels=len(before), changed=len(rows), **flagged)
        moves = list(zip(before.state[rows].tolist(), after.state[rows].tolist(), strict=True))
        transitions.update(moves)
        where = {"printhead": part.printhead.serial, "printhead_id": part.printhead_id, "part": part.pk}
        for row, (old, now) in zip(rows[:EXAMPLES_A_PRINTHEAD], moves, strict=False):
            examples.append({**where, "channel": int(stored.channel[row]), "from": old, "to": now})
    if not totals:
        return None
    counted = [{"from": old, "to": now, "count": count} for (old, now), count in transitions.most_common()]
    return {**totals, "transitions": counted, "examples": examples[:MOST_EXAMPLES]}

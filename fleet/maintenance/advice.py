"""The one thing to do next about a printhead."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from django.template.defaultfilters import pluralize

from diagnosis import states
from fleet.maintenance.recovery import FAILED_CLEANINGS
from fleet.profiles.models import FaultClass
from fleet.profiles.states import HEALTHY_CODE
from fleet.scans.models import CurrentResult

# A channel that does not jet outweighs several that jet poorly. Faults not named here weigh 2.
# Weak actuators stay, so they weigh little: their advice must not hide a fault that can be mended now.
WEIGHTS = {
    **dict.fromkeys(states.NOT_JETTING, 5),
    **dict.fromkeys((states.SLIGHTLY_DRIED, states.NO_SIGNAL, states.WEAK_ACTUATOR), 1),
}
NO_ADVICE = "Look at the faulty channels’ signals."


@dataclass(frozen=True)
class NextAction:
    text: str
    reason: str
    replace: bool = False


def next_actions(printhead_ids: Iterable[int]) -> dict[int, NextAction]:
    """By printhead, in two queries. One that needs nothing is left out, and masked channels need nothing."""
    classes = FaultClass.objects.in_bulk()
    outlook = (f"printhead__outlook__{name}" for name in ("stubborn", "replace", "drying", "maintained_at"))
    rows = CurrentResult.objects.filter(pk__in=list(printhead_ids), printhead__archived_at=None).values_list(
        "pk", "result__counts", "printhead__mask__counts", "result__taken_at", *outlook
    )
    actions = {}
    weak_code = next(code for code, state in classes.items() if state.name == states.WEAK_ACTUATOR)
    for pk, diagnosed, masked, taken_at, stubborn, replace, drying, maintained_at in rows:
        counts = [count - hidden for count, hidden in zip_longest(diagnosed, masked or (), fillvalue=0)]
        faulty = sum(counts) - counts[HEALTHY_CODE]
        outlasted = f"{_channels(stubborn or 0)} stayed faulty through the last {FAILED_CLEANINGS} cleanings."
        weak = counts[weak_code] if weak_code < len(counts) else 0
        if replace:
            actions[pk] = NextAction("Replace the printhead.", outlasted, replace=True)
        elif faulty and maintained_at and maintained_at >= taken_at:
            actions[pk] = NextAction("Scan again.", "Maintenance was logged after the latest scan.")
        elif stubborn and stubborn + weak == faulty:
            actions[pk] = NextAction("Keep compensating with the neighbouring channels.", outlasted)
        elif action := advice_for(counts, classes):
            actions[pk] = action
        elif drying:
            advice = classes[states.FIRST_STATES.index(states.SLIGHTLY_DRIED)].advice or NO_ADVICE
            actions[pk] = NextAction(advice, f"{_channels(drying)} {pluralize(drying, 'is,are')} starting to dry.")
    return actions


def advice_for(counts: Sequence[int], classes: Mapping[int, FaultClass]) -> NextAction | None:
    """The advice for the fault that matters most in `counts`. `classes` is `FaultClass.objects.in_bulk()`."""
    faults = [(classes[code], count) for code, count in enumerate(counts) if count and code != HEALTHY_CODE]
    if not faults:
        return None
    fault, count = max(faults, key=lambda found: found[1] * WEIGHTS.get(found[0].name, 2))
    others = sum(number for _, number in faults) - count
    rest = f" Other faults: {others:,}." if others else ""
    return NextAction(fault.advice or NO_ADVICE, f"{fault.title}: {_channels(count)}.{rest}")


def _channels(count: int) -> str:
    return f"{count:,} channel{pluralize(count)}"

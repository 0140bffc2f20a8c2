"""The one thing to do next about a printhead."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from django.template.defaultfilters import pluralize

from diagnosis import states
from fleet.maintenance.models import Action
from fleet.maintenance.recovery import FAILED_CLEANINGS
from fleet.maintenance.remedies import PREFIRE, Tried, next_remedy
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


_DONE: dict[str, str] = {Action.PREFIRE: "prefired", Action.REPLACE: "replaced"}


@dataclass(frozen=True)
class NextAction:
    text: str
    faults: str = ""
    events: str = ""  # what has been done about them
    replace: bool = False

    @property
    def reason(self) -> str:
        return f"{self.faults} {self.events}".strip()

    @property
    def in_full(self) -> str:
        """For an alert, which names the faults itself."""
        return f"{self.text} {self.events}".strip()


def next_actions(printhead_ids: Iterable[int]) -> dict[int, NextAction]:
    """By printhead, in two queries. One that needs nothing is left out, and masked channels need nothing."""
    classes = FaultClass.objects.in_bulk()
    outlook = (f"printhead__outlook__{name}" for name in ("stubborn", "replace", "drying", "tried", "unscanned_action"))
    rows = CurrentResult.objects.filter(pk__in=list(printhead_ids), printhead__archived_at=None).values_list(
        "pk", "result__counts", "printhead__mask__counts", *outlook
    )
    actions = {}
    for pk, diagnosed, masked, stubborn, replace, drying, stored, unscanned in rows:
        counts = [count - hidden for count, hidden in zip_longest(diagnosed, masked or (), fillvalue=0)]
        tried = {int(code): Tried(*row) for code, row in (stored or {}).items()}
        if replace:
            actions[pk] = replacement(stubborn, unscanned)
        elif action := advice_for(counts, classes, tried, unscanned):
            actions[pk] = action
        elif drying:
            advice = classes[states.FIRST_STATES.index(states.SLIGHTLY_DRIED)].advice or NO_ADVICE
            actions[pk] = NextAction(advice, f"{_channels(drying)} {pluralize(drying, 'is,are')} starting to dry.")
    return actions


def replacement(stubborn: int, unscanned: str) -> NextAction:
    """It stands through one more cleaning, or a printer that cleans after every scan would never be told."""
    since = f" {_awaiting(unscanned)}" if unscanned and unscanned != Action.PREFIRE else ""
    return NextAction("Replace the printhead.", events=_outlasted(stubborn) + since, replace=True)


def advice_for(
    counts: Sequence[int], classes: Mapping[int, FaultClass], tried: Mapping[int, Tried], unscanned: str
) -> NextAction | None:
    """The next remedy for the fault that matters most in `counts`. `classes` is `FaultClass.objects.in_bulk()`."""
    faults = {code: count for code, count in enumerate(counts) if count and code != HEALTHY_CODE}
    if not faults:
        return None
    if unscanned and unscanned != Action.PREFIRE:
        return NextAction("Scan again.", events=_awaiting(unscanned))
    past = {code: tried.get(code, Tried(0, ())) for code in faults}
    left = {code: count - past[code].stubborn for code, count in faults.items() if count > past[code].stubborn}
    stubborn = sum(each.stubborn for each in past.values())
    if stubborn and all(classes[code].name == states.WEAK_ACTUATOR for code in left):
        return NextAction("Keep compensating with the neighbouring channels.", events=_outlasted(stubborn))
    code = max(left, key=lambda code: left[code] * WEIGHTS.get(classes[code].name, 2))
    fault, failed = classes[code], past[code].failed
    remedy = next_remedy(fault.name, failed)
    # Printers prefire as a routine, which must not hide the call for anything stronger.
    if unscanned and remedy.strength == PREFIRE:
        return NextAction("Scan again.", events=_awaiting(unscanned))
    others = sum(faults.values()) - faults[code]
    named = f"{fault.title}: {_channels(faults[code])}." + (f" Other faults: {others:,}." if others else "")
    return NextAction(remedy.text or fault.advice or NO_ADVICE, named, _in_vain(failed) if remedy.text else "")


def _awaiting(action: str) -> str:
    return f"It was {_DONE.get(action, 'cleaned')} and awaits a scan."


def _in_vain(failed: Sequence[int]) -> str:
    cleanings = sum(strength > PREFIRE for strength in failed)
    done = {0: "prefire", 1: "cleaning"}.get(cleanings, f"{cleanings} cleanings")
    return f"The last {done} did not help these channels."


def _outlasted(stubborn: int) -> str:
    return f"{_channels(stubborn)} stayed faulty through the last {FAILED_CLEANINGS} cleanings."


def _channels(count: int) -> str:
    return f"{count:,} channel{pluralize(count)}"

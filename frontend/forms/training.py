"""These forms gather arguments for `fleet.training` and `fleet.profiles`, which check them."""

from collections.abc import Mapping
from typing import Any

from django import forms

from diagnosis.physics.faults import DEFAULT_FAULT_SIZES, FaultSizes, resolve_fault_sizes
from frontend.palette import State
from frontend.scorecard import DETECTORS, ISOLATORS, SIGNALS

METHODS = (
    ("auto", "Automatic: right for most fleets"),
    ("compare", "Compare all: try every method and keep the best (slower)"),
    ("custom", "Choose the method myself"),
)
ENDS = ("mildest", "worst")
QUANTITIES = {
    "amplitude": "Signal’s amplitude, times healthy",
    "inertance": "Inertance, times healthy",
    "nozzle_inertance": "Nozzle inertance, times healthy",
    "nozzle_resistance": "Nozzle resistance, times healthy",
    "bubble_compliance": "Bubble’s compliance, times the channel’s",
    "bubble_position": "Bubble’s place along the nozzle, from the chamber",
    "bubble_inner_loss": "Resistance before the bubble, relative to its place",
}


class OneInField(forms.IntegerField):
    """A rate, entered as the N of "one in N"."""

    def __init__(self, **kwargs: Any) -> None:
        label = "False alarms: one healthy channel in"
        super().__init__(label=label, min_value=10, max_value=10**12, **kwargs)

    def clean(self, value: Any) -> float | None:
        channels = super().clean(value)
        return channels and 1 / channels


class RunForm(forms.Form):
    """Only `method` shows at first. The stylesheet reveals the fields that the choices so far give a meaning to."""

    method = forms.ChoiceField(choices=METHODS, initial="auto", widget=forms.RadioSelect)
    detector = forms.ChoiceField(
        choices=DETECTORS.items(),
        required=False,
        help_text="Decides whether a channel is faulty. Only the automatic one uses each channel’s baseline.",
    )
    false_alarm_rate = OneInField(required=False, help_text="A larger number flags fewer, and misses more mild faults.")
    mu = forms.FloatField(
        label="Threshold factor μ",
        required=False,
        initial=1,
        help_text="At 1 the threshold is the largest score of a healthy training signal. Higher flags fewer.",
    )
    isolator = forms.ChoiceField(
        choices=[choice for choice in ISOLATORS.items() if choice[0] != "physics"],
        required=False,
        help_text="Names the fault.",
    )
    signal = forms.ChoiceField(
        choices=SIGNALS.items(),
        required=False,
        help_text="What the isolator reads: the signal’s departure from healthy, or the signal itself.",
    )

    def arguments(self) -> dict[str, Any]:
        """Keywords for `start_run`, without what was out of sight."""
        given = self.cleaned_data
        if given["method"] != "custom":
            return {"compare_all": given["method"] == "compare"}
        names = ["detector", "isolator", "false_alarm_rate" if given["detector"] in ("", "auto") else "mu"]
        names += [] if given["isolator"] in ("", "auto") else ["signal"]
        return {name: given[name] for name in names if given[name] not in ("", None)}


class ProfileForm(forms.Form):
    false_alarm_rate = OneInField(
        help_text="A larger number flags fewer healthy channels, and misses more mild faults."
    )

    def __init__(self, data: Any, *, rate: float, sizes: FaultSizes, states: Mapping[str, State]) -> None:
        super().__init__(data, initial={"false_alarm_rate": round(1 / rate)})
        self.states = states
        for fault, ranges in resolve_fault_sizes(sizes).items():
            for quantity, ends in ranges.items():
                for end, size, usual in zip(ENDS, ends, DEFAULT_FAULT_SIZES[fault][quantity], strict=True):
                    label = f"{states[fault].title}, {QUANTITIES[quantity].lower()}, {end}"
                    self.fields[f"{fault}-{quantity}-{end}"] = forms.FloatField(
                        required=False,
                        initial=None if size == usual else f"{size:.15g}",
                        widget=forms.NumberInput({"aria-label": label, "placeholder": f"{usual:g}"}),
                    )

    def size_rows(self) -> list[tuple[State, str, list[forms.BoundField]]]:
        return [
            (self.states[fault], QUANTITIES[quantity], [self[f"{fault}-{quantity}-{end}"] for end in ENDS])
            for fault, ranges in DEFAULT_FAULT_SIZES.items()
            for quantity in ranges
        ]

    def changed_sizes(self) -> dict[str, dict[str, list[float]]]:
        """Only the ranges that differ from the usual ones. A blank end is the usual one."""
        changes: dict[str, dict[str, list[float]]] = {}
        for fault, ranges in DEFAULT_FAULT_SIZES.items():
            for quantity, usual in ranges.items():
                given = [self.cleaned_data[f"{fault}-{quantity}-{end}"] for end in ENDS]
                ends = [default if size is None else size for size, default in zip(given, usual, strict=True)]
                if ends != list(usual):
                    changes.setdefault(fault, {})[quantity] = ends
        return changes

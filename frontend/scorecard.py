"""A version's stored evaluation, put into words and rows for someone with no background in machine learning."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

from diagnosis.states import HEALTHY
from fleet.profiles.models import ModelVersion
from frontend.palette import State

Json = Mapping[str, Any]

DETECTORS = {"auto": "Automatic", "energy": "Residual energy", "peak": "Residual peak"}
ISOLATORS = {"auto": "Automatic", "physics": "Physics", "lr": "Linear regression", "knn": "Nearest neighbours"}
SIGNALS = {"residual": "Residual", "output": "Output"}
SHADES = 4


@dataclass(frozen=True)
class Verdict:
    label: str  # for a badge
    headline: str
    detail: str
    tone: str


@dataclass(frozen=True)
class Row:
    """One rate of a version, beside the live version's on the same labels."""

    title: str
    note: str
    new: Json
    live: Json | None


def verdict_of(evaluation: Json | None) -> Verdict:
    """`evaluation` is None for a version that calibrated itself."""
    if evaluation is None:
        detail = (
            "It learnt what healthy is from a scan, and names faults from the physics of an ink channel. "
            "With no labels there was nothing to score it on."
        )
        return Verdict("Self-calibrated", "Calibrated from a scan, with no labels", detail, "info")
    live, outcome = evaluation["live_version"], evaluation["verdict"]
    other, detail = f"version {live['number']}" if live else "", _tally(evaluation)
    if outcome == "worse":
        return Verdict("Worse", f"Worse than {other}", detail, "critical")
    if not evaluation["enough"]:
        return Verdict("Too few labels", "Too few labels to judge", detail, "warning")
    if outcome == "better":
        return Verdict("Better", f"Better than {other}", detail, "ok")
    if outcome == "same":
        return Verdict("About the same", f"About the same as {other}", detail, "info")
    return Verdict("First model", "The first model of this profile", detail, "info")


def _tally(evaluation: Json) -> str:
    real_is_worse = evaluation["real"] and evaluation["real"].get("verdict") == "worse"
    if not (kind := "real" if real_is_worse else evaluation["judged_on"]):
        return "There were no labels to test it on. Label some channels, then retrain."
    group = evaluation[kind]
    right = group["new"]["accuracy"]
    tally = f"Tested on {right['of']:,} held-out {kind} example{'s' * (right['of'] != 1)}, it got "
    tally += f"{right['count']:,} right"
    if group["live"]:
        tally += f"; version {evaluation['live_version']['number']} got {group['live']['accuracy']['count']:,}"
    return f"{tally}."


def method_text(options: Json) -> str:
    """The options that set a run or a version apart, on a line."""
    detector, isolator = options.get("detector", "auto"), options.get("isolator", "auto")
    parts = [] if detector == "auto" else [DETECTORS[detector]]
    if isolator != "auto":
        parts.append(f"{ISOLATORS[isolator]} on the {options.get('signal', 'residual')}")
    return " · ".join(parts) or "Automatic"


def one_in(rate: float) -> str:
    return f"1 in {1 / rate:,.0f}"


def overall_rows(group: Json) -> list[Row]:
    rates = (
        ("accuracy", "Named rightly", "Of all examples"),
        ("tdr", "Detection rate (TDR)", "Rightly called healthy or faulty"),
        ("far", "False alarms (FAR)", "Healthy, but called faulty; lower is better"),
    )
    return [Row(title, note, group["new"][key], group["live"] and group["live"][key]) for key, title, note in rates]


def recall_rows(group: Json, states: Mapping[str, State]) -> list[Row]:
    live = group["live"]["recalls"] if group["live"] else {}
    recalls = sorted(group["new"]["recalls"].items(), key=lambda recall: states[recall[0]].code)
    return [Row(states[name].html(), "", rate, live.get(name)) for name, rate in recalls if rate["of"]]


def matrices(group: Json, states: Mapping[str, State]) -> dict[str, dict[str, Any]]:
    """The confusion matrices of "new" and "live", with the same rows and columns so that the eye can compare them."""
    counts = {
        side: {
            (truth, found): count
            for truth, row in zip(scores["states"], scores["confusion"], strict=True)
            for found, count in zip(scores["states"], row, strict=True)
            if count
        }
        for side in ("new", "live")
        if (scores := group[side])
    }
    pairs = [pair for cells in counts.values() for pair in cells]
    truths = [state for name, state in states.items() if any(name == truth for truth, _ in pairs)]
    columns = [state for name, state in states.items() if any(name in pair for pair in pairs)]
    return {
        side: {"columns": columns, "rows": [(truth, _cells(cells, truth, columns)) for truth in truths]}
        for side, cells in counts.items()
    }


def _cells(counts: Mapping[tuple[str, str], int], truth: State, columns: list[State]) -> list[dict[str, Any]]:
    row = [counts.get((truth.name, found.name), 0) for found in columns]
    return [
        {"count": count, "right": found == truth, "shade": ceil(SHADES * count / max(sum(row), 1))}
        for found, count in zip(columns, row, strict=True)
    ]


def findings(version: ModelVersion) -> list[tuple[str, str]]:
    """What it learnt, by subject. A version of the earlier method has figures alone, which are put into words here."""
    if "resonance_hz" not in (report := version.report) or version.findings:
        return list(version.findings.items())
    ring = f"{report['resonance_hz'] / 1e3:,.1f} kHz, with a damping ratio of {report['damping_ratio']:.3f}"
    drying = f"{report['smallest_drying']:.2f} times the healthy nozzle resistance"
    return [
        ("Resonance", f"The ink in a healthy channel rings at {ring}."),
        ("Fit", f"That one ring explains {report['explained']:.2%} of the mean healthy signal."),
        ("Noise", f"It is {report['noise']:.1%} of the ring’s amplitude."),
        ("Mildest drying", f"With no baseline, drying to {drying} is caught half the time."),
    ]


def learnt_from(report: Json, states: Mapping[str, State]) -> list[dict[str, Any]]:
    """Each state that a version can name, with its labels and what else taught it."""
    sources = {HEALTHY: f"{report['healthy_signals']:,} signals", **report["sources"]}
    known = [state for name, state in states.items() if name in sources]
    return [
        {"state": state, "source": sources[state.name], "labels": report["labels"].get(state.name)} for state in known
    ]

"""A run like a printer's: channels that differ for good, ink that warms and cools, and faults that come and go."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

import diagnosis
from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.evaluation.markdown import markdown_table, percent
from diagnosis.evaluation.metrics import confusion
from diagnosis.model import Model
from diagnosis.physics.faults import DEFAULT_FAULT_SIZES
from diagnosis.physics.simulator import REFERENCE_TEMPERATURE_C, Printhead, simulate

PRINTHEADS, CHANNELS, SCANS = 4, 1024, 48
SWING_C, SWING_SCANS, THERMOMETER_ERROR_C = 3.0, 20, 0.2
PURGE_EVERY = 12  # scans
DRYING_SHARE, SUDDEN_SHARE, FROM_START_SHARE = 0.05, 0.03, 0.02  # of the channels
SUDDEN_FAULTS = tuple(fault for fault in states.SIMULATED_FAULTS if fault not in states.DRIED)
BUILD = Printhead(inertance_spread=0.01, resistance_spread=0.04, gain_spread=0.05, offset_spread=0.02)


@dataclass(frozen=True)
class FieldScan:
    signals: Array
    temperature_c: float  # as the thermometer reads it
    truth: Array  # "" where drying has begun but is not yet slight: neither verdict is wrong there
    from_start: Array  # the channels that were never healthy
    all_drying: bool


def report(seed: int) -> str:
    histories = [list(history(number, seed)) for number in range(PRINTHEADS)]
    first = np.vstack([scans[0].signals for scans in histories])
    default = diagnosis.train(first, BUILD.sample_rate_hz, ink_temperature_c=REFERENCE_TEMPERATURE_C, seed=seed)
    paper = diagnosis.train(first, BUILD.sample_rate_hz, detector="energy", isolator="knn", seed=seed)
    scans = [scan for scans in histories for scan in scans]
    verdicts = {
        "track, with temperature": [found for one in histories for found in _tracked(default, one, True)],
        "track, without": [found for one in histories for found in _tracked(default, one, False)],
        "diagnose": [default.diagnose(scan.signals).state for scan in scans],
        "paper": [paper.diagnose(scan.signals).state for scan in scans],
    }
    columns = [_figures(scans, np.concatenate(found)) for found in verdicts.values()]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    preamble = (
        f"{PRINTHEADS} printheads of {CHANNELS:,} channels, {SCANS} scans each, trained on the first with no labels."
    )
    return "\n\n".join(["## Field", preamble, markdown_table(["", *verdicts], rows)])


def history(number: int, seed: int) -> Iterator[FieldScan]:
    """One printhead's scans. All channels of printhead 0 dry during the last quarter, with no purge."""
    random = np.random.default_rng([seed, number])
    printhead = replace(
        BUILD,
        resonance_hz=BUILD.resonance_hz * random.normal(1, 0.005),
        damping_ratio=BUILD.damping_ratio * random.normal(1, 0.02),
        amplitude=BUILD.amplitude * random.normal(1, 0.05),
        offset=random.normal(0, 50),
        thinning_per_c=random.uniform(0.02, 0.04),
    )
    shares = np.cumsum([DRYING_SHARE, SUDDEN_SHARE, FROM_START_SHARE])
    drying, sudden, from_start = np.searchsorted(shares, random.random(CHANNELS)) == np.arange(3)[:, None]
    lasting = np.where(from_start, random.choice(states.SIMULATED_FAULTS, CHANNELS), states.HEALTHY)
    passing, onset = random.choice(SUDDEN_FAULTS, CHANNELS), random.integers(1, PURGE_EVERY, CHANNELS)
    # Log resistance a scan: the slowest channels barely reach slight drying before the purge.
    own_rate, common_rate = random.uniform(0.015, 0.2, CHANNELS) * drying, random.uniform(0.05, 0.07, CHANNELS)
    severity, build_seed = random.random(CHANNELS), int(random.integers(2**32))
    for scan in range(SCANS):
        since_purge, since_idle = scan % PURGE_EVERY, max(scan + 1 - SCANS * 3 // 4, 0) * (number == 0)
        faults = np.where(sudden & (since_purge >= onset), passing, lasting)
        sound = faults == states.HEALTHY
        ratio = np.exp(np.maximum(own_rate * since_purge, common_rate * since_idle))
        temperature = REFERENCE_TEMPERATURE_C + SWING_C * np.sin(2 * np.pi * scan / SWING_SCANS) * (-1) ** number
        signals = simulate(
            printhead,
            faults,
            seed=int(random.integers(2**32)),
            build_seed=build_seed,
            severity=severity,
            resistance_ratio=np.where(sound, ratio, np.nan),
            temperature_c=temperature,
        ).signals
        truth = np.where(sound, _dryness(ratio), faults)
        yield FieldScan(signals, random.normal(temperature, THERMOMETER_ERROR_C), truth, from_start, since_idle > 0)


def _dryness(ratio: Array) -> Array:
    edges = [1, *(DEFAULT_FAULT_SIZES[state]["nozzle_resistance"][0] for state in states.DRIED)]
    return np.array([states.HEALTHY, "", *states.DRIED])[np.searchsorted(edges, ratio)]


def _tracked(model: Model, scans: list[FieldScan], with_temperature: bool) -> Iterator[Array]:
    baseline = None
    for scan in scans:
        temperature = scan.temperature_c if with_temperature else None
        found, baseline = model.track(scan.signals, baseline, ink_temperature_c=temperature)
        yield found.state


def _figures(scans: list[FieldScan], found: Array) -> dict[str, str]:
    truth, from_start = np.concatenate([s.truth for s in scans]), np.concatenate([s.from_start for s in scans])
    all_drying = np.repeat([scan.all_drying for scan in scans], CHANNELS)
    slight, dried = truth == states.SLIGHTLY_DRIED, np.isin(truth, states.DRIED)

    def caught(rows: Array) -> float:
        return float(np.mean(found[rows] != states.HEALTHY)) if rows.any() else np.nan

    others = [caught(truth == fault) for fault in states.SIMULATED_FAULTS if fault != states.SLIGHTLY_DRIED]
    apart = confusion(truth[~all_drying], found[~all_drying])
    return {
        "false alarms in 10,000": f"{confusion(truth, found).detection.false_alarm_rate * 10_000:,.2f}",
        "caught: slight drying of single channels": percent(caught(slight & ~from_start & ~all_drying)),
        "caught: slight drying from the start": percent(caught(slight & from_start & ~all_drying)),
        "caught: drying of a whole printhead": percent(caught(dried & ~from_start & all_drying)),
        "caught: the worst of the other faults": percent(float(np.nanmin(others))),
        "mean recall, that printhead's drying aside": percent(apart.arithmetic_mean_recall),
    }

"""A run like a printer's: channels that differ for good, inks that differ and warm and cool, piezos that age, and
faults that come and go."""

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
from diagnosis.simulation import FIELD_SPREADS, PRINTHEADS, PrintheadType, simulate
from diagnosis.simulation.scans import REFERENCE_TEMPERATURE_C

VISCOSITIES = (1.0, 0.86, 1.16, 0.95)  # an ink for each printhead
CHANNELS, SCANS = 1024, 48
SWING_C, SWING_SCANS, THERMOMETER_ERROR_C = 3.0, 20, 0.2
GRADIENT_C, GRADIENT_SCANS = 3.0, 15  # from end to end
AGEING = (0.02, 0.1)  # the share of its ring that a channel loses over the run, at least and at most
PURGE_EVERY = 12  # scans
DRYING_SHARE, SUDDEN_SHARE, FROM_START_SHARE = 0.05, 0.03, 0.02  # of the channels
SUDDEN_FAULTS = (*(fault for fault in states.FAULTS if fault not in states.DRIED), states.NO_SIGNAL)


@dataclass(frozen=True)
class FieldScan:
    signals: Array
    temperature_c: float  # as the thermometer reads it
    truth: Array  # "" where drying has begun but is not yet slight: neither verdict is wrong there
    from_start: Array  # the channels that were never healthy
    all_drying: bool


@dataclass(frozen=True)
class FieldFigures:
    """ "Caught" is any verdict but healthy."""

    false_alarms: float  # in 10,000
    slight_drying: float  # caught, of single channels
    slight_from_start: float
    whole_printhead: float
    worst_other_fault: float
    mean_recall: float  # the whole printhead's drying aside


def report(seed: int) -> str:
    rows = []
    for name, kind in PRINTHEADS.items():
        for how, figures in run(kind, seed, CHANNELS).items():
            shares = list(vars(figures).values())[1:]
            rows.append([name, how, f"{figures.false_alarms:,.2f}", *map(percent, shares)])
    header = ["printhead", "temperature", "false alarms in 10,000", "slight drying", "slight from the start"]
    header += ["whole printhead", "worst other fault", "mean recall"]
    preamble = f"Each has {len(VISCOSITIES)} printheads of {CHANNELS:,} channels and {SCANS} scans, and no labels."
    return "\n\n".join(["## Field", preamble, markdown_table(header, rows, 2)])


def run(kind: PrintheadType, seed: int, channels: int) -> dict[str, FieldFigures]:
    """With the ink's temperature sent, and without."""
    histories = [list(history(kind, number, seed, channels)) for number in range(len(VISCOSITIES))]
    first = [scans[0] for scans in histories]
    temperature = float(np.mean([scan.temperature_c for scan in first]))
    model = diagnosis.train(
        [scan.signals for scan in first], kind.sample_rate_hz, ink_temperature_c=temperature, seed=seed
    )
    scans = [scan for scans in histories for scan in scans]
    return {
        how: _figures(
            scans, np.concatenate([found for one in histories for found in tracked(model, one, how == "sent")])
        )
        for how in ("sent", "not sent")
    }


def history(kind: PrintheadType, number: int, seed: int, channels: int) -> Iterator[FieldScan]:
    """One printhead's scans. All channels of printhead 0 dry during the last quarter, with no purge."""
    random = np.random.default_rng([seed, number])
    kind = replace(kind, spreads=FIELD_SPREADS, resonance_hz=kind.resonance_hz * random.normal(1, 0.005))
    shares = np.cumsum([DRYING_SHARE, SUDDEN_SHARE, FROM_START_SHARE])
    drying, sudden, from_start = np.searchsorted(shares, random.random(channels)) == np.arange(3)[:, None]
    lasting = np.where(from_start, random.choice(states.FAULTS, channels), states.HEALTHY)
    passing, onset = random.choice(SUDDEN_FAULTS, channels), random.integers(1, PURGE_EVERY, channels)
    # Log resistance a scan: the slowest channels barely reach slight drying before the purge.
    own_rate, common_rate = random.uniform(0.015, 0.2, channels) * drying, random.uniform(0.05, 0.07, channels)
    severity, wear, build_seed = random.random(channels), random.uniform(*AGEING, channels), int(random.integers(2**32))
    along = np.linspace(-0.5, 0.5, channels)
    for scan in range(SCANS):
        since_purge, since_idle = scan % PURGE_EVERY, max(scan + 1 - SCANS * 3 // 4, 0) * (number == 0)
        faults = np.where(sudden & (since_purge >= onset), passing, lasting)
        sound = faults == states.HEALTHY
        ratio = np.exp(np.maximum(own_rate * since_purge, common_rate * since_idle))
        temperature = REFERENCE_TEMPERATURE_C + SWING_C * np.sin(2 * np.pi * scan / SWING_SCANS + number)
        gradient = GRADIENT_C * np.sin(2 * np.pi * scan / GRADIENT_SCANS + number) * (along + 0.5 * along**2)
        signals = simulate(
            kind,
            faults,
            seed=int(random.integers(2**32)),
            build_seed=build_seed,
            severity=severity,
            resistance_ratio=np.where(sound, ratio, np.nan),
            temperature_c=temperature + gradient,
            viscosity=VISCOSITIES[number],
            ageing=wear * scan / SCANS,
        ).signals
        truth = np.where(sound, _dryness(ratio), faults)
        yield FieldScan(signals, random.normal(temperature, THERMOMETER_ERROR_C), truth, from_start, since_idle > 0)


def _dryness(ratio: Array) -> Array:
    edges = [1, *(DEFAULT_FAULT_SIZES[state]["nozzle_resistance"][0] for state in states.DRIED)]
    return np.array([states.HEALTHY, "", *states.DRIED])[np.searchsorted(edges, ratio)]


def tracked(model: Model, scans: list[FieldScan], with_temperature: bool) -> Iterator[Array]:
    baseline = None
    for scan in scans:
        temperature = scan.temperature_c if with_temperature else None
        found, baseline = model.track(scan.signals, baseline, ink_temperature_c=temperature)
        yield found.state


def _figures(scans: list[FieldScan], found: Array) -> FieldFigures:
    truth, from_start = np.concatenate([s.truth for s in scans]), np.concatenate([s.from_start for s in scans])
    all_drying = np.repeat([scan.all_drying for scan in scans], len(scans[0].truth))
    slight, dried = truth == states.SLIGHTLY_DRIED, np.isin(truth, states.DRIED)

    def caught(rows: Array) -> float:
        return float(np.mean(found[rows] != states.HEALTHY)) if rows.any() else np.nan

    return FieldFigures(
        false_alarms=confusion(truth, found).detection.false_alarm_rate * 10_000,
        slight_drying=caught(slight & ~from_start & ~all_drying),
        slight_from_start=caught(slight & from_start & ~all_drying),
        whole_printhead=caught(dried & ~from_start & all_drying),
        worst_other_fault=float(np.nanmin([caught(truth == f) for f in states.FAULTS if f != states.SLIGHTLY_DRIED])),
        mean_recall=confusion(truth[~all_drying], found[~all_drying]).arithmetic_mean_recall,
    )

"""Fits each part of a model in turn, from signals and labels that are already checked."""

import numpy as np

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.calibration.findings import describe
from diagnosis.calibration.identification import Identified, identify
from diagnosis.detection.detector import Detector
from diagnosis.detection.population import between_channels
from diagnosis.diagnoser import Diagnoser
from diagnosis.isolation.close_look import CloseLook, feature_covariance
from diagnosis.isolation.hypotheses import Hypotheses, changes, weigh_hypotheses
from diagnosis.isolation.naming_fit import TrainingFaults, fit_naming
from diagnosis.isolation.resistance import OrificeGauge
from diagnosis.isolation.simulated_faults import SimulatedFaults, simulate_faults
from diagnosis.layout import Layout
from diagnosis.method import LearntMethod
from diagnosis.model import Model
from diagnosis.options import Options
from diagnosis.paper.detectors import ResidualDetector
from diagnosis.paper.method import PaperMethod, as_published
from diagnosis.paper.residual import ResidualFilter
from diagnosis.physics.faults import quantities, resolve_fault_sizes
from diagnosis.report import Report
from diagnosis.signals import unit_scaled

NOT_FAULTS = ("", states.HEALTHY, states.NO_SIGNAL, states.UNKNOWN_FAULT)
TELLING_CHANGE = 0.35  # of the main pole: every hypothesis allows an unlabelled fault a smaller one
FEWEST_OF_A_BANK = 0.02  # of the healthy signals


def fit_model(signals: Array, layout: Layout, labels: Array, rate: float, options: Options) -> Model:
    usable = unit_scaled(signals)[1] > 0
    said_healthy, said_faulty = usable & (labels == states.HEALTHY), usable & ~np.isin(labels, NOT_FAULTS)
    found = identify(signals, layout, said_healthy | (usable & (labels == "")), said_healthy)
    waveform, spread = found.waveform, found.spread
    odd = np.flatnonzero(usable & ~found.healthy)
    look = CloseLook.at(found.signals[odd], waveform, spread)
    hypotheses = _weigh(found, look, odd, labels[odd], options)
    detector = Detector.fit(
        _drying(found, hypotheses), spread.signals, spread.log_power_spread, options.false_alarm_rate
    )
    paper, published = _paper_method(found, signals, found.healthy | said_healthy, hypotheses, options)

    def simulate(faults: list[str], per_fault: int, ink_spread: float) -> SimulatedFaults:
        sizes, random = resolve_fault_sizes(options.fault_sizes), np.random.default_rng([options.seed, 1])
        return simulate_faults(
            waveform, found.crosstalk.from_healthy, hypotheses, sizes, faults, per_fault, ink_spread, random
        )

    features = look.features(waveform, found.origin[:, odd])[said_faulty[odd]]
    given = TrainingFaults(
        labels[said_faulty], features, published[said_faulty], simulate, waveform, spread, paper.residual, options
    )
    fit, gauge = fit_naming(given), OrificeGauge(hypotheses.likeliest[0], complex(hypotheses.poles[0]))

    upright = signals[found.healthy & (found.polarity > 0)].astype(float)
    diagnoser = Diagnoser(waveform, spread, found.crosstalk, detector, fit.naming, gauge, paper)
    mean_signal, unit = upright.mean(axis=0), waveform.unit
    method = LearntMethod(
        diagnoser, mean_signal, ((upright - mean_signal) / unit).std(axis=0) * unit, options.ink_temperature_c
    )
    names, counts = np.unique(labels[usable & (labels != "")], return_counts=True)
    label_counts, pole = dict(zip(names.tolist(), counts.tolist(), strict=True)), waveform.poles[0]
    mildest = detector.mildest_drying(between_channels(spread)), detector.mildest_drying(1.1 * spread.shots)
    report = Report(
        signals=len(signals),
        healthy_signals=spread.signals,
        resonance_hz=float(pole.imag * rate / waveform.window.stride / (2 * np.pi)),
        damping_ratio=float(-pole.real / abs(pole)),
        nozzle_share=hypotheses.split.nozzle_share,
        explained=found.modes.explained,
        noise=waveform.noise.size,
        smallest_drying=mildest[0],
        isolator=fit.name,
        labels=label_counts,
        sources=fit.sources,
        held_out_recall={
            fault: float(fit.right[given.labels == fault].mean())
            for fault in fit.sources
            if label_counts.get(fault, 0) > 1
        },
        warnings=(),
        findings=describe(found, layout, signals.shape[1], rate, mildest),
    )
    return Model(rate, options, report, method)


def _weigh(found: Identified, look: CloseLook, odd: Array, labels: Array, options: Options) -> Hypotheses:
    waveform, spread = found.waveform, found.spread
    # Bubbles say nothing about the channel, and their extra mode would mislead.
    rows = (
        np.isin(labels, ("", *states.FAULTS))
        & (labels != states.AIR_BUBBLE)
        & look.clear.all(axis=1)
        & (look.power < 3)
    )
    observed = look.changes(waveform, found.origin[:, odd])
    rows &= (np.hypot(observed[0], 5 * observed[1]) > TELLING_CHANGE) | (labels != "")
    observed = observed[:, rows]
    sizes = (
        np.sqrt(np.delete(feature_covariance(part, waveform).diagonal(), [3, 4]))
        for part in (spread.shots, spread.channels)
    )
    shots, channels = (size[:, None] for size in sizes)
    # A fainter, shorter ring is measured less well.
    fainter = np.repeat(np.exp(observed[0::3] / 2 - observed[2::3]), 3, axis=0).clip(1, 30)
    fainter[1::3] *= np.exp(observed[0::3] - observed[1::3]).clip(1, 30)
    noise = np.sqrt(channels**2 + shots**2 * (fainter**2 - 1))
    poles, random = waveform.poles / waveform.poles[0].imag, np.random.default_rng([options.seed, 2])
    return weigh_hypotheses(
        poles, observed, labels[rows], noise, resolve_fault_sizes(options.fault_sizes), options.nozzle_share, random
    )


def _drying(found: Identified, hypotheses: Hypotheses) -> Array:
    """(3 · modes,): the change of deviation for each unit of log resistance, at the onset of drying."""
    waveform, ratio = found.waveform, 1.2
    faults = quantities(np.array([states.HEALTHY] * 2), np.zeros((2, 1))) | {"nozzle_resistance": np.array([1, ratio])}
    return waveform.as_deviation(changes(*hypotheses.likeliest, faults, len(waveform.poles)))[:, 1] / np.log(ratio)


def _paper_method(
    found: Identified, signals: Array, healthy: Array, hypotheses: Hypotheses, options: Options
) -> tuple[PaperMethod, Array]:
    """The paper's parts, and the signals as they take them."""
    waveform, window, mirror = found.waveform, found.waveform.window, None
    banks = [window.of(signals[found.healthy & (found.polarity == side)]) for side in (1, -1)]
    if min(map(len, banks)) > FEWEST_OF_A_BANK * found.spread.signals:
        mirror = np.mean([bank.mean(axis=0, dtype=float) for bank in banks], axis=0)
    published = as_published(signals, found.polarity, window, mirror)
    mean_signal = published[found.healthy].mean(axis=0, dtype=float)
    residual = ResidualFilter.design(
        mean_signal, complex(waveform.poles[0]), waveform.unit, hypotheses.split, options.oscillations
    )
    detector = None
    if options.detector != "auto":
        detector = ResidualDetector.fit(options.detector, options.mu, residual, published[healthy])
    return PaperMethod(residual, detector, mirror), published

"""Backtests the early warning from end to end: simulated signals, their diagnosis, then a forecast at every scan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import diagnosis
from diagnosis.arrays import Array
from diagnosis.evaluation.markdown import markdown_table, percent
from diagnosis.physics.simulator import REFERENCE_TEMPERATURE_C, Printhead, simulate
from diagnosis.states import HEALTHY
from diagnosis.tracking.forecast import HISTORY_STEPS, deep_ratio, forecast

BUILD = Printhead(inertance_spread=0.01, resistance_spread=0.04, gain_spread=0.05)
CHANNELS, EACH, SCANS = 4096, 100, 60  # a scan an hour
ONSET_HOURS, DRYING_HOURS = (8, 18), (10, 40)
SWING_C = 2.0
LIMIT = deep_ratio()

# The resistance ratio against progress, which is 0 at the onset and 1 when deeply dried.
DRYING: dict[str, Callable[[Array], Array]] = {
    "exponential": lambda progress: LIMIT**progress,
    "linear": lambda progress: 1 + (LIMIT - 1) * progress,
    "square root": lambda progress: 1 + (LIMIT - 1) * np.sqrt(progress),
    "accelerating": lambda progress: 1 + (LIMIT - 1) * progress**3,
    "saturating": lambda progress: 1 + (LIMIT - 1) * np.expm1(-1.5 * progress) / np.expm1(-1.5),
}
# These never get there, so every warning is false.
STEADY: dict[str, Callable[[Array], Array]] = {
    "healthy": np.ones_like,
    "steady at 1.4": lambda progress: np.full_like(progress, 1.4),
    "steps to 2": lambda progress: 1.0 + (progress > 0),
    "levels off at 2": lambda progress: 2 - np.exp(-4 * progress),
}


@dataclass(frozen=True, eq=False)
class Backtest:
    """Hours until deeply dried (scans, channels), as they were and as forecast."""

    shape: Array  # (channels,)
    truth: Array
    hours: Array
    earliest: Array
    latest: Array


def run(seed: int, channels: int = CHANNELS, each: int = EACH) -> Backtest:
    random, shapes = np.random.default_rng(seed), DRYING | STEADY
    shape = np.array([*np.repeat(list(shapes), each), *["healthy"] * (channels - each * len(shapes))])
    onset, duration = random.uniform(*ONSET_HOURS, channels), random.uniform(*DRYING_HOURS, channels)
    model, baseline, readings, forecasts = None, None, [], []
    for hour in range(SCANS):
        progress, ratio = ((hour - onset) / duration).clip(0, 1.2), np.ones(channels)
        for name, curve in shapes.items():
            ratio[shape == name] = curve(progress[shape == name])
        temperature = REFERENCE_TEMPERATURE_C + SWING_C * float(np.sin(2 * np.pi * hour / 24))
        signals = simulate(
            BUILD,
            [HEALTHY] * channels,
            seed=seed * SCANS + hour,
            build_seed=seed,
            resistance_ratio=ratio,
            temperature_c=temperature,
        ).signals
        model = model or diagnosis.train(signals, BUILD.sample_rate_hz, ink_temperature_c=temperature, seed=seed)
        found, baseline = model.track(signals, baseline, ink_temperature_c=temperature)
        readings.append(found.resistance_ratio)
        seen = np.array([hour - step for step in reversed(HISTORY_STEPS) if step <= hour])
        ahead = forecast(seen, np.array(readings, float)[seen], LIMIT)
        forecasts.append((ahead.hours, ahead.earliest, ahead.latest))
    truth = np.where(np.isin(shape, list(DRYING)), onset + duration, np.inf) - np.arange(SCANS)[:, None]
    return Backtest(shape, truth, *np.swapaxes(forecasts, 0, 1))


def report(test: Backtest) -> str:
    drying = ["drying", "warned", "notice", "error", "relative error", "bias", "in range"]
    steady = ["never deeply dried", "channels", "ever warned", "readings with a warning"]
    tables = (
        markdown_table(drying, [[name, *_drying_figures(test, name)] for name in DRYING]),
        markdown_table(steady, [[name, *_steady_figures(test, name)] for name in STEADY]),
    )
    return "\n\n".join(["Early warning, on simulated signals. Notice, errors and bias are medians.", *tables])


def _drying_figures(test: Backtest, name: str) -> list[str]:
    shown = ~np.isnan(test.hours) & (test.shape == name) & (test.truth > 0)
    truth, warned = test.truth[shown], shown.any(axis=0)
    error = test.hours[shown] - truth
    return [
        percent(warned.sum() / (test.shape == name).sum(), 0),
        f"{np.median(np.where(shown, test.truth, 0).max(axis=0)[warned]):.1f} h",
        f"{np.median(np.abs(error)):.1f} h",
        percent(np.median(np.abs(error) / truth), 0),
        f"{np.median(error):+.1f} h",
        percent(np.mean((test.earliest[shown] <= truth) & (truth <= test.latest[shown])), 0),
    ]


def _steady_figures(test: Backtest, name: str) -> list[str]:
    shown = ~np.isnan(test.hours[:, test.shape == name])
    return [f"{shown.shape[1]:,}", percent(shown.any(axis=0).mean()), percent(shown.mean())]

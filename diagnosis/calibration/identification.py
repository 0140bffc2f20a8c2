"""Learns what a healthy signal is, from signals of which up to a third may be faulty.

Each round fits the rings of every signal under the noise as it is known so far, sorts out the healthy ones, and
measures the noise, the background and the crosstalk again from what their rings leave.
"""

from dataclasses import dataclass, replace

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.first_look import FirstLook, first_look
from diagnosis.calibration.fitting import Rings, tangents
from diagnosis.calibration.healthy import Spread, Waveform, leftover_power, leftover_shape
from diagnosis.calibration.modes import Modes
from diagnosis.calibration.neighbours import Crosstalk, Neighbourhood
from diagnosis.calibration.noise import estimate_noise, lost_points
from diagnosis.calibration.spread import LEAST_SPREAD, Sorted, sort_out
from diagnosis.calibration.wild import fit_mended
from diagnosis.errors import TrainingError
from diagnosis.layout import Layout

FEWEST_HEALTHY = 30
FEWEST_ALIKE = 24  # of thirty healthy signals, a few will always seem odd
FEWEST_ANCHORS = 10
ROUNDS = 2
MOST_ASKED = 300  # channels, for their crosstalk
LOOSEST_MODE = np.array([0.2, 0.04, 0.25])  # the most that a followed mode's deviation may scatter
LEAST_POWER = 0.05


@dataclass(frozen=True, eq=False)
class Identified:
    waveform: Waveform
    spread: Spread
    crosstalk: Crosstalk
    modes: Modes  # all that the first look found
    healthy: Array  # (channels,): whether a signal was taken as healthy
    polarity: Array  # (channels,)
    signals: Array  # (channels, points): cut, mended and free of crosstalk
    wild: float  # the share of the healthy ones that were mended
    origin: Array  # (3 · modes, channels): the deviation that each would have if it were healthy


def identify(signals: Array, layout: Layout, candidates: Array, labelled: Array) -> Identified:
    """`candidates` (channels,) marks the usable signals that may be healthy, and `labelled` those said to be."""
    _require(int(candidates.sum()), FEWEST_HEALTHY, "usable signals that could be healthy")
    anchors = labelled if labelled.sum() >= FEWEST_ANCHORS else candidates
    rough = _learn(first_look(signals[anchors], 0.5), signals, layout, candidates, anchors, labelled)
    waveform, window = rough.waveform, rough.waveform.window
    period = int(2 * np.pi / waveform.poles[0].imag)
    lost = lost_points(waveform.noise, tangents(waveform.poles, window.points), waveform.loose, period)
    earliest = window.start + lost * window.stride if lost or window.start > 2 else 0
    look = first_look(signals[rough.healthy], 0.95, earliest)
    found = _learn(look, signals, layout, candidates, rough.healthy, labelled)
    if np.all(found.spread.channels.diagonal()[3:] < LOOSEST_MODE[: len(found.spread.channels) - 3] ** 2):
        return found
    # The second mode is in the mean signal, but no one signal shows it well enough to be judged by it.
    look = first_look(signals[rough.healthy], 0.95, earliest, most_modes=1)
    return _learn(look, signals, layout, candidates, rough.healthy, labelled)


def _require(count: int, fewest: int, what: str) -> None:
    if count < fewest:
        raise TrainingError(f"Too few channels: training needs at least {FEWEST_HEALTHY} {what}, and has {count}.")


def _learn(
    look: FirstLook, signals: Array, layout: Layout, candidates: Array, anchors: Array, labelled: Array
) -> Identified:
    waveform, every = look.waveform, np.arange(len(signals))
    cut = waveform.cut(signals)
    for turn in range(ROUNDS + 1):
        mended, rings, wild = fit_mended(waveform, cut)
        deviation, power = waveform.deviation(rings), leftover_power(rings) + LEAST_POWER
        groups = sort_out(deviation, np.log(power), layout, candidates, anchors, labelled)
        _require(int(groups.healthy.sum()), FEWEST_ALIKE, "signals that ring alike and can be taken as healthy")
        if turn == ROUNDS:
            break
        signs = _signs(rings.sizes[:, 0], groups.healthy) * (np.abs(groups.own[1]) < 0.03)
        signs *= power < 10 * np.median(power[groups.healthy])
        waveform = _described(waveform, mended, rings, groups, signs)
        loudness = ~groups.healthy * (2 + 100 * np.hypot(groups.own[0], 10 * groups.own[1]).clip(0, 2))
        around = Neighbourhood(waveform, Crosstalk.unknown(), signals, layout, loudness, signs, MOST_ASKED)
        cut = around.cut(every)
    spread = _spread(waveform, rings, power, groups)
    origin = deviation - groups.own
    return Identified(
        waveform,
        spread,
        around.crosstalk,
        look.modes,
        groups.healthy,
        around.polarity,
        mended,
        float(wild[groups.healthy].any(axis=1).mean()),
        origin,
    )


def _signs(sizes: Array, healthy: Array) -> Array:
    """Each main ring's polarity against the commoner one. Squares of the sizes are the same for either."""
    signs = np.sign((sizes / np.sqrt(np.mean(np.square(sizes[healthy])) + 1e-12)).real)
    return signs if signs[healthy].sum() >= 0 else -signs


def _described(waveform: Waveform, cut: Array, rings: Rings, groups: Sorted, signs: Array) -> Waveform:
    """The waveform again, from the healthy signals and their fitted rings."""
    rows = groups.healthy
    rings, signs = rings[rows], np.where(signs[rows] < 0, -1, 1)[:, None]
    rest = (cut[rows] - rings.waves()) * signs
    rest -= rest.mean(axis=1, keepdims=True)
    background = rest.mean(axis=0, dtype=float)
    poles, sizes = waveform.rings_at(
        np.median(groups.common[:, rows] + groups.own[:, rows].mean(axis=1)[:, None], axis=1)[:, None]
    )
    phases = (rings.sizes * signs / (np.abs(rings.sizes) + 1e-12)).mean(axis=0)
    poles, sizes = poles[0], np.abs(sizes[0]) * phases / np.abs(phases)
    noise = estimate_noise(rest - background, tangents(poles, waveform.window.points), waveform.loose)
    return replace(waveform, poles=poles, sizes=sizes, background=background, noise=noise)


def _spread(waveform: Waveform, rings: Rings, power: Array, groups: Sorted) -> Spread:
    rows, count = groups.healthy, int(groups.healthy.sum())
    # The noise shapes were fitted to these very signals, and will fit others less well.
    flattered = (count + len(waveform.noise.shapes)) / (count - len(waveform.noise.shapes) - 1)
    floor = np.diag(np.resize(LEAST_SPREAD, len(groups.own)) ** 2)
    usual_power = float(np.median(power[rows]))
    shape = leftover_shape(rings[rows], waveform, usual_power)
    noisy = waveform.mean + waveform.noise.draw(500, np.random.default_rng(0))
    return Spread(
        signals=count,
        channels=np.cov(groups.own[:, rows]) * flattered + floor,
        shots=np.cov(waveform.deviation(waveform.fit(noisy.astype(np.float32)))) * flattered + floor,
        printheads=np.cov(groups.level[:, rows]),
        gradients=np.cov((groups.common - groups.level)[:, rows]),
        rows=groups.rows,
        power=max(usual_power * flattered, 0.8),
        log_power_spread=max(float(np.log(power[rows]).std()), np.sqrt(2 / waveform.window.points)),
        shape=shape.mean(axis=1, dtype=float),
        shape_spread=np.maximum(shape.std(axis=1, dtype=float), 0.05) * np.sqrt(flattered),
    )

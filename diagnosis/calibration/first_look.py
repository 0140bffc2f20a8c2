"""A first, rough healthy waveform, from the signals that are nearest to their median."""

from dataclasses import dataclass, replace

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Waveform
from diagnosis.calibration.modes import SAME_MODE, Modes, find_modes
from diagnosis.calibration.noise import Noise
from diagnosis.calibration.window import MOST_POINTS, Window
from diagnosis.errors import TrainingError

MOST_SIGNALS = 1500
LEAST_SECOND_MODE = 25.0  # its root energy over the noise's size, below which its pole is not worth following
LOOSENESS = 0.3  # of a background part's size
LEAST_MOVING_MODE, MOVES = 10.0, np.linspace(-0.1, 0.03, 8)  # as for the second mode; and shares of its frequency
WILD_SCATTER = 0.18  # of the main ring's envelope
CLIPPED_SHARE = 0.02


@dataclass(frozen=True)
class FirstLook:
    waveform: Waveform
    modes: Modes  # all of them, in the waveform's time and unit


def first_look(signals: Array, share: float, earliest: int = 0, most_modes: int = 2) -> FirstLook:
    """`signals` (channels, samples) are finite and not flat, and at least this `share` of them is healthy. No window
    starts before `earliest`."""
    values = signals[:: len(signals) // MOST_SIGNALS + 1].astype(float)
    earliest, samples = max(earliest, _after_clipping(values)), values.shape[1]
    values -= np.median(values[:, earliest:], axis=1, keepdims=True)
    scale = float(np.median(np.abs(values[:, earliest:]).max(axis=1))) or 1.0
    values = (values / scale).clip(-1e6, 1e6)
    values *= _signs(values[:, earliest:])[:, None]
    whole = Window.spanning(earliest, samples, _period(np.median(values[:, earliest:], axis=0)))
    values = whole.of(values)
    values -= np.median(values - np.median(values, axis=0), axis=1, keepdims=True)
    typical = np.median(values, axis=0)
    scatter = 1.4826 * np.median(np.abs(values - typical), axis=0)
    # Unlike their median, the mean of signals that ring a little differently is still a sum of rings.
    distance = np.sum(np.square((values - typical) / (scatter + 1e-9)).clip(0, 25), axis=1)
    typical = values[distance <= np.quantile(distance, share)].mean(axis=0)
    error = 1.25 * scatter / np.sqrt(len(values)) + 1e-6
    modes = find_modes(typical, error)
    if (calm := _after_the_wildest(scatter, modes)) > modes.start:
        modes = find_modes(typical, error, calm)

    unit, points = abs(modes.sizes[modes.main]), whole.points - modes.start
    noise = Noise.white(_noise_floor((values - typical)[:300, modes.start :]) / unit, points)
    if noise.size > 0.5:
        raise TrainingError("The signals are mostly noise: a typical one holds no clear ring-down.")
    modes = replace(modes, sizes=modes.sizes / unit)
    parts = modes.sizes[:, None] * np.exp(np.outer(modes.poles, np.arange(points)))
    followed = _followed(modes, parts.real, noise.size)[:most_modes]
    in_rings = np.any([_same_mode(modes.poles, modes.poles[mode]) for mode in followed], axis=0)
    waveform = Waveform(
        window=Window(whole.start + modes.start * whole.stride, whole.stop, whole.stride),
        unit=float(unit * scale),
        poles=modes.poles[followed],
        sizes=modes.sizes[followed],
        background=typical[modes.start :] / unit - parts[in_rings].real.sum(axis=0),
        loose=_loose(modes.poles[~in_rings], parts[~in_rings], noise.size),
        noise=noise,
    )
    return FirstLook(waveform, modes)


def _after_clipping(values: Array) -> int:
    """The first sample after those at which many signals are at the converter's rails."""
    railed = (values == values.max()) | (values == values.min())
    often = railed.sum(axis=0) > max(CLIPPED_SHARE * len(values), 3)
    # Signals that are all alike, as made-up ones can be, share their highest and their lowest sample.
    if often.sum() <= 2 and np.ptp(values, axis=0).max() == 0:
        return 0
    after = int(np.flatnonzero(often)[-1]) + 1 if often.any() else 0
    if after > min(values.shape[1] // 2, values.shape[1] - 16):
        raise TrainingError("Most of the signals are clipped. Lower the gain, or check the converter's range.")
    return after


def _after_the_wildest(scatter: Array, modes: Modes) -> int:
    """The first point after a start that differs between signals by more than their rings could make it."""
    pole, first = modes.poles[modes.main], modes.start
    period, time = int(2 * np.pi / pole.imag), np.arange(len(scatter) - first)
    share = scatter[first:] / (np.abs(modes.sizes[modes.main]) * np.exp(pole.real * time.clip(0, 3 * period)))
    # Differences of build only grow as a share of the ring, while a pulse's settling fades.
    usual = np.quantile(share[min(period, len(share) // 2) : 2 * period + 1], 0.9)
    early = share[: max(min(len(scatter) // 2 - first, len(share) - 18, period), 0)]
    wild = np.flatnonzero(early > max(WILD_SCATTER, 2 * usual))
    return first + int(wild[-1]) + 2 if len(wild) else 0


def _signs(values: Array) -> Array:
    """Each signal's polarity against the commoner one. Every sample counts alike, so a wild start cannot decide, and a
    slow tail is taken off, since it need not turn with the ring."""
    slow = np.linalg.qr(np.vander(np.linspace(-1, 1, values.shape[1]), 4))[0]
    rough = values - values @ slow @ slow.T
    even = np.tanh(rough / (np.median(np.abs(rough), axis=0) + 1e-9))
    likeness = even @ even[:: len(even) // 64 + 1].T
    signs = np.sign(likeness[:, np.abs(likeness).sum(axis=0).argmax()])
    signs = np.where(even @ (signs @ even) < 0, -1, 1)
    return signs if signs.sum() >= 0 else -signs


def _noise_floor(residuals: Array) -> float:
    """Faults, tones and build fill a few directions, so the median one holds noise alone."""
    return float(np.median(np.linalg.svd(residuals, compute_uv=False)) / np.sqrt(max(residuals.shape)))


def _period(typical: Array) -> float:
    """Of the strongest ring, in samples. Only a long record needs it."""
    if len(typical) <= MOST_POINTS:
        return 0.0
    late = typical[len(typical) // 50 :]
    spectrum = np.abs(np.fft.rfft(late - np.polyval(np.polyfit(np.arange(len(late)), late, 3), np.arange(len(late)))))
    cycles = np.arange(len(spectrum))
    return len(late) / max(int((spectrum * np.sqrt(cycles)).argmax()), 1)


def _same_mode(poles: Array, pole: complex) -> Array:
    return np.abs(poles.imag / pole.imag - 1) < SAME_MODE


def _followed(modes: Modes, parts: Array, noise: float) -> list[int]:
    """The main mode, and the strongest above it if noise lets its pole be read."""
    strength = np.linalg.norm(parts, axis=1) / noise
    main = modes.poles[modes.main]
    readable = (modes.poles.imag > (1 + 2 * SAME_MODE) * main.imag) & (modes.poles.imag < 2.9)
    readable &= (strength > LEAST_SECOND_MODE) & (strength > 0.08 * strength[modes.main])
    readable &= -modes.poles.real * parts.shape[1] > 0.3  # a tone in step with the pulse does not die away
    return [modes.main, int(np.argmax(strength * readable))] if readable.any() else [modes.main]


def _loose(poles: Array, parts: Array, noise: float) -> Array:
    """Each part of the background may grow, turn and change its pole. A mode that is not followed may move far."""
    time = np.arange(parts.shape[1])
    ramps = parts * time * np.maximum(-poles.real, 1 / len(time))[:, None]
    moving = (poles.imag * len(time) > 4 * np.pi) & (np.linalg.norm(parts, axis=1) > LEAST_MOVING_MODE * noise)
    shifted = (parts[moving, None] * np.exp(1j * np.multiply.outer(poles[moving].imag, np.outer(MOVES, time)))).reshape(
        -1, len(time)
    )
    rings = poles.imag > 0
    return LOOSENESS * np.vstack(
        [parts.real, ramps.real, parts[rings].imag, ramps[rings].imag, shifted.real, shifted.imag]
    )

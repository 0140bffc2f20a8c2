"""What training learnt of a printhead, in plain words."""

import numpy as np

from diagnosis.calibration.identification import Identified
from diagnosis.calibration.modes import SAME_MODE
from diagnosis.calibration.neighbours import NEGLIGIBLE
from diagnosis.layout import Layout

FAINTEST = 0.03  # of the main ring: a part that is smaller is not worth a word


def describe(
    found: Identified, layout: Layout, samples: int, rate_hz: float, mildest: tuple[float, float]
) -> dict[str, str]:
    """By subject. `mildest` is the resistance ratio that is caught half the time, without a baseline and with one."""
    point_us = found.waveform.window.stride / rate_hz * 1e6
    alone, tracked = (f"{ratio - 1:.0%}" for ratio in mildest)
    return {
        "Modes": _modes(found, point_us),
        "Part of the record used": _window(found, samples, rate_hz),
        "Background": _background(found),
        "Banks": _banks(found, layout),
        "Rows": _rows(found),
        "Crosstalk": _crosstalk(found),
        "Noise": _noise(found, point_us),
        "Mildest drying": (
            f"A rise of {alone} in a nozzle's resistance is caught half the time in a first scan, and at best one of "
            f"{tracked} once the channel has a baseline."
        ),
    }


def _khz(radians: float, point_us: float) -> str:
    return f"{radians / (2 * np.pi * point_us) * 1e3:,.0f} kHz"


def _modes(found: Identified, point_us: float) -> str:
    (main, *second), sizes = found.waveform.poles, np.abs(found.waveform.sizes)
    words = [
        f"The main ring is at {_khz(main.imag, point_us)}, with a damping ratio of {-main.real / abs(main):.3f}: it "
        f"fades to a third in {1.1 * point_us / -main.real:.3g} µs."
    ]
    words += [
        f"A second mode at {_khz(pole.imag, point_us)}, {sizes[1] / sizes[0]:.0%} as strong, is followed too."
        for pole in second
    ]
    poles, sizes = found.modes.poles, np.abs(found.modes.sizes)
    apart = np.all(np.abs(poles.imag[:, None] / found.waveform.poles.imag - 1) > SAME_MODE, axis=1)
    others = np.sort(poles.imag[apart & (sizes > FAINTEST) & (poles.imag * found.waveform.window.points > 2 * np.pi)])
    if len(others):
        words.append(f"What else rings, at {' and '.join(_khz(other, point_us) for other in others)}, is allowed for.")
    return " ".join(words)


def _window(found: Identified, samples: int, rate_hz: float) -> str:
    window = found.waveform.window
    if (window.start, window.stop) == (0, samples):
        words = [f"All {samples:,} samples."]
    else:
        times = f"{window.start / rate_hz * 1e6:.3g} to {(window.stop - 1) / rate_hz * 1e6:.4g} µs"
        words = [f"Samples {window.start:,} to {window.stop - 1:,} ({times})."]
    if window.start:
        words.append(f"The first {window.start:,} are lost to the drive pulse or its settling.")
    if window.stride > 1:
        words.append(f"Every {window.stride} samples are averaged.")
    return " ".join(words)


def _background(found: Identified) -> str:
    waveform, upright = found.waveform, found.signals[found.healthy & (found.polarity > 0)]
    period = min(round(2 * np.pi / waveform.poles[0].imag), waveform.window.points // 2)
    rest = upright.mean(axis=0) - waveform.mean + waveform.background
    swing = np.ptp(np.convolve(rest, np.ones(period // 2) / (period // 2), "valid"))
    if swing < FAINTEST:
        return "The baseline under the ring is flat."
    return f"A tail, a slosh or a drifting baseline moves by {swing:.0%} of the ring's amplitude, and is allowed for."


def _banks(found: Identified, layout: Layout) -> str:
    polarity = found.polarity[layout.order][found.healthy[layout.order]]
    if (share := np.mean(polarity < 0)) < 0.02:
        return "All channels have the same polarity."
    edges = layout.place[layout.order][found.healthy[layout.order]][1:][np.diff(polarity) != 0]
    width = np.median(np.diff(edges)) if len(edges) > 2 else np.inf
    banks = f", in banks of about {width:,.0f}" if 8 <= width < 1e6 else ""
    return f"{share:.0%} of the channels have the opposite polarity{banks}. They are turned upright."


def _rows(found: Identified) -> str:
    if len(rows := found.spread.rows) == 1:
        return "No interleaved rows of different build were found."
    damping, frequency = np.ptp(rows, axis=0)[:2]
    return (
        f"The channels lie in {len(rows)} interleaved rows, which differ by {frequency:.1%} in frequency and "
        f"{damping:.1%} in damping. Each is compared with its own row."
    )


def _crosstalk(found: Identified) -> str:
    shares, doubts = np.abs(found.crosstalk.shares), found.crosstalk.doubts
    (nearest, next_nearest), doubt = shares * (shares > [2, 3] * doubts), doubts[0]
    if max(nearest, next_nearest) <= NEGLIGIBLE:
        told = "None was found." if doubt < 0.005 else "These signals hold too few faults to show any."
        return f"{told} Each scan with a faulty channel is checked for it."
    further = f", and {next_nearest:.1%} of those two away" if next_nearest > NEGLIGIBLE else ""
    return f"A channel hears {nearest:.1%} of each neighbour{further}. A faulty neighbour's share is taken out."


def _noise(found: Identified, point_us: float) -> str:
    noise, unit = found.waveform.noise, found.waveform.unit
    colour = "coloured" if abs(noise.autocovariance[1]) > 0.3 * noise.autocovariance[0] else "nearly white"
    words = [f"It is {noise.size:.1%} of the ring's amplitude ({noise.size * unit:.3g} as uploaded), and {colour}."]
    if len(noise.tones):
        words.append(f"Interference at {' and '.join(_khz(tone, point_us) for tone in noise.tones)} is discounted.")
    if found.wild >= 0.001:
        words.append(f"{found.wild:.1%} of the signals had a single wild sample, which is mended.")
    return " ".join(words)

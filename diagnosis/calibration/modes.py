"""Finds the modes of a typical signal, and the sample from which they alone describe it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from diagnosis.arrays import Array
from diagnosis.errors import TrainingError

MOST_POLES = 11
HIGHEST_DAMPING = 0.4  # decay over frequency; a pulse's edge fits a ring that is damped more
SHORTEST_LIFE = 4.0  # a mode that dies this many times as fast as the main one is the drive settling
RIVAL_SHARE, RIVAL_PERIODS = 0.25, 2.5  # of the strongest mode's energy, and in the record, for a lower one to be main
SAME_MODE = 0.2  # poles this close in frequency are one mode that differs between channels
TOLERANCE = 0.02  # of the main ring's amplitude
LEAST_RING = 3.0  # times the typical signal's own error: a ring that is fainter than this could be chance
LONGEST_PULSE = 24  # points
WAITING_COST = 2.0  # the misfit that is worth a neper of the ring
STARTS_TRIED = 40


@dataclass(frozen=True)
class Modes:
    """A signal from `start` on is a constant and Σ Re(size · exp(pole · k)). No pole has a negative frequency."""

    start: int
    poles: Array
    sizes: Array
    main: int
    explained: float  # the share of the signal's energy
    misfit: float  # the worst sample's, over what is tolerated


def find_modes(typical: Array, error: Array, earliest: int = 0) -> Modes:
    """`typical` (samples,) is known to within `error` (samples,). The start is as early as a good fit allows."""
    latest = max(min(len(typical) // 2, len(typical) - 16), earliest)
    fits, causes = [], []
    for start in np.unique(np.linspace(earliest, latest, STARTS_TRIED).astype(int)).tolist():
        try:
            fits.append(_modes_from(typical, error, start))
        except TrainingError as cause:
            causes.append(cause)
            continue
        if fits[-1].misfit <= 1:
            break
    else:
        if len(fits) < len(causes) / 3:
            raise causes[len(causes) // 4]
    best = min(fits, key=lambda fit: fit.misfit)
    if best.misfit > 0.3 / TOLERANCE:
        raise TrainingError("The signals are no ring-down: damped rings do not describe the typical one.")
    decay = -best.poles[best.main].real
    return min(fits, key=lambda fit: fit.misfit + WAITING_COST * decay * fit.start)


def matrix_pencil(signal: Array, noise: float) -> Array:
    """The poles of a sum of exponentials (Hua and Sarkar), as many as stand above white noise of this size."""
    hankel = sliding_window_view(signal, min(len(signal) // 2, 80))
    strengths, directions = np.linalg.svd(hankel - hankel.mean(axis=0), full_matrices=False)[1:]
    floor = max(1.5 * noise * np.sqrt(hankel.shape).sum(), 2e-3 * strengths[0])
    basis = directions[: np.clip(np.sum(strengths > floor), 2, min(MOST_POLES, hankel.shape[1] - 2))].T
    roots = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0]).astype(complex)
    return np.log(roots[(roots.imag >= 0) & (np.abs(roots) > 1e-6)])


def _modes_from(typical: Array, error: Array, start: int) -> Modes:
    signal, error = typical[start:], error[start:]
    poles = matrix_pencil(signal, float(np.median(error)))
    poles = poles[poles.real * len(signal) < 8]  # the rest grow without bound
    sizes = _sizes(signal, poles)[0]
    energies = _energies((sizes[:, None] * np.exp(np.outer(poles, np.arange(len(signal))))).real, error)
    main = _main_pole(poles, energies, len(signal))
    rings = poles.imag * len(signal) > np.pi
    lasting = np.where(rings, -poles.real < SHORTEST_LIFE * -main.real, -poles.real < main.imag)
    poles = poles[lasting]
    sizes, leftover = _sizes(signal, poles)
    index = int(np.flatnonzero(poles == main)[0])
    amplitude = abs(sizes[index])
    if amplitude < LEAST_RING * np.median(error) or amplitude < 0.02 * np.ptp(signal):
        raise TrainingError("The signals are mostly noise: a typical one holds no clear ring-down.")
    # Enough rings, cancelling each other, make a step or a bump. A true ring is there without the others.
    alone = np.r_[main, poles[poles.imag * len(signal) <= 2 * np.pi]]
    together = abs(sizes[np.abs(poles.imag / main.imag - 1) < SAME_MODE].sum())
    if not 0.6 < abs(_sizes(signal, alone)[0][0]) / together < 1.6:
        raise TrainingError("The signals are no ring-down: damped rings do not describe the typical one.")
    misfit = float(np.max(np.abs(leftover) / (TOLERANCE * amplitude + 4 * error)))
    return Modes(start, poles, sizes, index, float(1 - leftover.var() / signal.var()), misfit)


def _energies(parts: Array, error: Array) -> Array:
    """(poles,): how much each of `parts` (poles, samples) weighs. A drive pulse and its settling can be the strongest
    rings of all, so what is over at once counts less, and so does what lies where the signals differ wildly."""
    parts = (parts - parts.mean(axis=1, keepdims=True)) * np.minimum(3 * np.median(error) / error, 1)
    return np.sqrt(np.mean(parts**2, axis=1) * np.var(parts[:, min(len(error) // 7, LONGEST_PULSE) :], axis=1))


def _main_pole(poles: Array, energies: Array, samples: int) -> complex:
    """The lowest of the strong modes: the chamber's own resonance lies below those of the paths that lead from it."""
    periods = poles.imag * samples / (2 * np.pi)
    rings = (periods >= 1) & (-poles.real < HIGHEST_DAMPING * poles.imag)
    if not rings.any() or energies[rings].max() < 0.01 * energies.max():
        raise TrainingError("The signals are no ring-down: the typical one does not complete a period.")
    dying = rings & (-poles.real * samples >= 0.1)
    if not dying.any() or energies[dying].max() < 0.1 * energies[rings].max():
        raise TrainingError("The signals are no ring-down: the typical one does not die away.")
    # A slosh can outweigh the ring that it lies under, but it completes few periods.
    if (quick := dying & (periods >= RIVAL_PERIODS) & (energies > 0.1 * energies[dying].max())).any():
        dying = quick
    strongest = poles[dying][energies[dying].argmax()]
    rivals = dying & (energies > RIVAL_SHARE * energies[dying].max()) & (poles.imag < 0.7 * strongest.imag)
    main = complex(poles[rivals][energies[rivals].argmax()] if rivals.any() else strongest)
    if main.imag > 2.6:
        raise TrainingError("The sample rate is too low: the ring has under 2.5 samples a period.")
    return main


def _sizes(signal: Array, poles: Array) -> tuple[Array, Array]:
    """Each pole's complex size, and what they and a constant leave of the signal."""
    rings = np.exp(np.outer(np.arange(len(signal)), poles))
    columns = np.c_[rings.real, -rings.imag, np.ones(len(signal))]
    weights = np.linalg.lstsq(columns, signal, rcond=1e-7)[0]
    return weights[: len(poles)] + 1j * weights[len(poles) : -1], signal - columns @ weights

"""From a channel's modes to its sampled ring: the drive pulse, the amplifier and the trigger."""

import math
from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.simulation.ladder import Modes


@dataclass(frozen=True)
class Sensing:
    """How a channel is rung and heard. Times are in periods of the healthy ring."""

    edge: float = 0.15  # the trapezoid's rise, and its fall
    dwell: float = 0.35
    wait: float = 0.1  # from the pulse's end to the first sample
    jitter: float = 0.002  # the wait's standard deviation between shots
    charge: bool = False  # sense the piezo's charge instead of its current, which favours the slow modes
    bandwidth: float | None = None  # of a first-order amplifier, over the resonance


def heard(step_response: Modes, sensing: Sensing) -> Modes:
    """The amplifier's output, with time counted from the pulse's end."""
    poles, residues = step_response.poles, step_response.residues
    if sensing.bandwidth is not None:
        residues = residues * sensing.bandwidth / (poles + sensing.bandwidth)
        # The amplifier adds a pole of its own, whose residue makes the output start from rest.
        poles = np.vstack([poles, np.full(poles.shape[1], -sensing.bandwidth)])
        residues = np.vstack([residues, -residues.real.sum(axis=0)])
    edge, dwell = 2 * np.pi * sensing.edge, 2 * np.pi * sensing.dwell
    trapezoid = (np.exp(poles * edge) - 1) / (poles * edge) * (np.exp(poles * (edge + dwell)) - 1)
    return Modes(poles, residues * trapezoid * (1 if sensing.charge else poles))


def sampled(modes: Modes, start: float | Array, step: float, samples: int) -> Array:
    """Signals (channels, samples) at the times `start` + n · `step`, in radians of the healthy ring."""
    # With n = a · width + b, exp(pole · n · step) is a coarse factor times a fine one, and the sum a matrix product.
    width = math.isqrt(samples - 1) + 1
    ratio, first = np.exp(modes.poles * step).T, (modes.residues * np.exp(modes.poles * start)).T
    fine = _powers(np.ones_like(ratio), ratio.conj(), width)
    coarse = _powers(first, fine[-1].conj() * ratio, -(-samples // width))
    # Read as pairs of floats, x and the conjugate of y have the real part of x · y as their dot product.
    signals = coarse.view(float).transpose(1, 0, 2) @ fine.view(float).transpose(1, 2, 0)
    return signals.reshape(len(ratio), -1)[:, :samples]


def _powers(first: Array, ratio: Array, count: int) -> Array:
    """first · ratio ** n for n below `count`, along a new first axis."""
    powers, ratio = np.empty((count, *first.shape), complex), np.ascontiguousarray(ratio)
    powers[0] = first
    for index in range(1, count):
        np.multiply(powers[index - 1], ratio, out=powers[index])
    return powers

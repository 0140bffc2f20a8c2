"""What a healthy signal leaves open: the split between restrictor and nozzle, the pulse, and the wait after it.

Faulty signals tell them, labelled or not, because each hypothesis allows faults to ring only in certain ways.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.physics.channel import Channel, Split
from diagnosis.physics.faults import FaultSizes, with_faults
from diagnosis.physics.pulse import Pulse
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.ring_features import Rings

# The unknowns: logit of the nozzle share, log of the loss ratio, log of the pulse's length, log of the wait.
USUAL = np.array([logit(Split().nozzle_share), np.log(Split().loss_ratio), np.log(0.5), np.log(0.45)])
USUAL_SPREAD = np.array([0.3, 0.25, 0.2, 0.6])
MOST_OBSERVED = 300
MOST_EVIDENCE = 100  # signals' worth: the channel model is never exact, so more must not count for more
OUTLIER = 12.0  # a squared distance at which a signal is taken for a fault of another kind


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """The likeliest unknowns (4,), and how far from them the truth may be."""

    best: Array
    spread: Array

    @property
    def split(self) -> Split:
        return _meaning(self.best)[0]

    def draw(self, random: np.random.Generator) -> tuple[Split, Pulse]:
        return _meaning(self.best + self.spread * random.standard_normal(4).clip(-2.5, 2.5))


def weigh_hypotheses(healthy: Healthy, faulty: Rings, sizes: FaultSizes, nozzle_share: float | None) -> Hypotheses:
    """Only nearness to some possible fault counts, not how common that fault is, which differs between fleets."""
    usual, spread = USUAL.copy(), USUAL_SPREAD.copy()
    if nozzle_share is not None:
        usual[0], spread[0] = logit(nozzle_share), 0
    # Bubbles say nothing about the split, and their second mode would mislead.
    faulty = faulty[np.all(np.abs(healthy.shape_of(faulty)) < 4 * healthy.shape_spread[:, None], axis=0)]
    faulty = faulty[np.arange(0, len(faulty.pole), len(faulty.pole) // MOST_OBSERVED + 1)]
    if not len(faulty.pole):
        return Hypotheses(usual, spread / 2)
    observed = faulty.deviation(healthy.pole) - [[0], [0], [healthy.log_amplitude]]
    noise = np.outer(healthy.noise_spread, np.sqrt(np.maximum(faulty.power / healthy.power, 1)))
    noise[1] *= np.exp(observed[0] - observed[1])
    precision = 1 / (noise**2 + healthy.build_spread[:, None] ** 2 + np.square([[0.02], [0.004], [0.02]]))
    weight = min(MOST_EVIDENCE / len(faulty.pole), 1)

    def squared_distances(steps: Array) -> Array:
        possible = _possible_deviations(healthy, *_meaning(usual + spread * steps), sizes)
        nearest = (precision.T @ possible**2 - 2 * (precision * observed).T @ possible).min(axis=1)
        return nearest + (precision * observed**2).sum(axis=0)

    def cost(steps: Array) -> float:
        misfit = OUTLIER * -np.expm1(-squared_distances(steps) / OUTLIER)
        return float(weight * misfit.sum() + steps @ steps) / 2

    start = min((np.array([share, 0, 0, wait]) for share in np.arange(-4, 4.1, 0.5) for wait in (-1, 0, 1)), key=cost)
    simplex = start + np.vstack([np.zeros(4), 0.5 * np.eye(4)])
    options = {"initial_simplex": simplex, "maxfev": 120, "xatol": 0.03, "fatol": 0.1}
    steps = minimize(cost, start, method="Nelder-Mead", options=options).x
    telling = np.sum((squared_distances(steps) < OUTLIER) & (observed[1] < -0.12))  # deep drying, full blockage
    return Hypotheses(usual + spread * steps, spread / 2 / np.sqrt(1 + min(telling, MOST_EVIDENCE) / 2))


def _meaning(unknowns: Array) -> tuple[Split, Pulse]:
    loss_ratio, length, wait = np.exp(unknowns[1:].clip([-1.5, -2, -4], [1.5, -0.2, 1.5]))
    share = float(np.clip(expit(unknowns[0]), 0.1, 0.9))
    return Split(share, float(loss_ratio)), Pulse(0.3 * length, 0.7 * length, wait)


def _possible_deviations(healthy: Healthy, split: Split, pulse: Pulse, sizes: FaultSizes) -> Array:
    """(3, points): a close net over the deviations of faults with one ring."""
    line, side = np.linspace(0, 1, 50), np.linspace(0, 1, 10)
    square = np.stack(np.meshgrid(side, side), axis=2).reshape(-1, 2)
    diagonal: Array = np.c_[line, line]
    nets = dict.fromkeys((*states.DRIED, states.EMPTY_CHANNEL), diagonal)
    nets = {states.HEALTHY: square[:1], states.PARTIALLY_BLOCKED: square, states.FULLY_BLOCKED: square} | nets
    labels = np.repeat(list(nets), [len(net) for net in nets.values()])
    nominal = Channel.with_pole(healthy.unit_pole, split)
    poles, residues = with_faults(nominal, labels, np.vstack(list(nets.values())), sizes).modes()
    ringing = np.arange(len(poles)), poles.imag.argmax(axis=1)
    pole, size = poles[ringing], residues[ringing] * pulse.excitation(poles[ringing])
    ratios = np.stack([pole.real / pole[0].real, pole.imag / pole[0].imag, np.abs(size / size[0])])
    return np.log(np.maximum(ratios, 1e-6))

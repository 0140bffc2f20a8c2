"""What a healthy signal leaves open: how the flow divides within the channel, the pulse, and the wait after it.

Faulty signals tell them, labelled or not, because each hypothesis allows faults to ring only in certain ways.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, softmax

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.physics.channel import Split
from diagnosis.physics.faults import FaultSizes, quantities
from diagnosis.physics.pulse import Pulse
from diagnosis.physics.two_section import TwoSectionChannel

# The unknowns, each with its usual value and spread. Shares are logits, and the others logs.
PRIOR = {
    "nozzle share": (logit(Split().nozzle_share), 0.3),
    "loss ratio": (np.log(1.2), 0.25),
    "feed share": (logit(0.25), 0.9),
    "feed loss": (np.log(0.3), 0.8),
    "pulse length": (np.log(0.45), 0.35),  # in periods, like the wait until the window starts
    "wait": (np.log(0.45), 0.7),
}
MOST_OBSERVED = 120
MOST_EVIDENCE = 60  # signals' worth: the channel model is never exact, so more must not count for more
OUTLIER = 14.0  # a squared distance at which a signal is taken for a fault of another kind
MISLABELLED = 6.0  # in the same unit
MODEL_ERROR = np.array([0.02, 0.005, 0.03, 0.08, 0.01, 0.1])
ROUNDS, AVERAGED, TRIED, FEWEST_KEPT = 12, 6, 56, 14
UNTESTED = 0.55  # the share of the prior's spread that is simulated while no fault has been seen


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """A Gaussian over the unknowns, for a channel with these healthy poles, in radians of its main ring."""

    poles: Array  # (modes,)
    best: Array
    root: Array  # of their covariance

    @property
    def split(self) -> Split:
        return Split(float(expit(self.best[0])), float(np.exp(self.best[1])))

    @property
    def likeliest(self) -> tuple[TwoSectionChannel, Pulse]:
        return _meaning(self.poles, self.best)

    def draw(self, count: int, random: np.random.Generator) -> tuple[TwoSectionChannel, Pulse]:
        """Channels and pulses whose fields are (count,)."""
        steps = random.standard_normal((len(self.best), -(-count // 2))).clip(-2.5, 2.5)
        return _meaning(self.poles, self.best[:, None] + self.root @ np.c_[steps, -steps][:, :count])


def weigh_hypotheses(
    poles: Array,
    observed: Array,
    labels: Array,
    noise: Array,
    sizes: FaultSizes,
    nozzle_share: float | None,
    random: np.random.Generator,
) -> Hypotheses:
    """`observed` (3 · modes, faults) are changes as `changes` gives them, and `noise` their standard deviations.

    Only nearness to a possible fault counts, of its label if it has one, and not how common that fault is.
    """
    usual, spread = np.array(list(PRIOR.values())).T
    if nozzle_share is not None:
        usual[0], spread[0] = logit(nozzle_share), 0
    if not observed.size:
        return Hypotheses(poles, usual, np.diag(UNTESTED * spread))
    some = slice(None, None, observed.shape[1] // MOST_OBSERVED + 1)
    observed, precision = observed[:, some], 1 / (noise[:, some] ** 2 + MODEL_ERROR[: len(noise), None] ** 2)
    weight, (names, net) = min(MOST_EVIDENCE / observed.shape[1], 1), _net(sizes)
    # A label may be of sizes other than the assumed ones, so another fault's points are only less likely.
    mislabelled = np.float32(MISLABELLED) * ((labels[some, None] != names) & (labels[some, None] != ""))
    terms = np.vstack([precision, -2 * precision * observed]).T.astype(np.float32)

    def log_likelihood(steps: Array) -> Array:
        channel, pulse = _meaning(poles, (usual + spread * steps).T[:, :, None])
        possible = changes(channel, pulse, net, len(poles)).transpose(1, 0, 2).astype(np.float32)
        nearest = (terms @ np.concatenate([possible**2, possible], axis=1) + mislabelled).min(axis=2) + np.sum(
            precision * observed**2, 0
        )
        return weight * OUTLIER / 2 * np.expm1(-np.maximum(nearest, 0) / OUTLIER).sum(axis=1)

    # Adaptive importance sampling, in steps of the prior's spread, and tempered so that it cannot collapse.
    centre, covariance = np.zeros(len(usual)), np.diag([4.0, *np.ones(len(usual) - 1)])
    centres = []
    for turn in range(ROUNDS):
        draws = random.standard_normal((TRIED // (2 if turn else 1), len(usual)))
        draws = np.vstack([draws, -draws])  # in pairs, so that chance moves nothing that the faults leave open
        steps = centre + draws @ np.linalg.cholesky(covariance).T
        log_weights = log_likelihood(steps) + (np.vecdot(draws, draws) - np.vecdot(steps, steps)) / 2
        tempered = (softmax(log_weights * 0.8**cooling) for cooling in range(100))
        weights = next(weights for weights in tempered if 1 / (weights @ weights) >= FEWEST_KEPT)
        centres.append(centre := weights @ steps)
        covariance = 0.7 * np.cov(steps.T, aweights=weights) + 0.3 * covariance
    # What the faults have not told is simulated no more widely than if there had been none.
    variances, axes = np.linalg.eigh(covariance)
    return Hypotheses(
        poles,
        usual + spread * np.mean(centres[-AVERAGED:], axis=0),
        spread[:, None] * axes * np.sqrt(variances).clip(0, UNTESTED),
    )


def changes(channel: TwoSectionChannel, pulse: Pulse, faults: dict[str, Array], modes: int) -> Array:
    """(3 · modes, ..., faults): each mode's log damping, log frequency and log amplitude at the window's start, over
    those of the first of `faults`, which is a healthy channel."""
    logs = log_modes(channel.with_faults(faults), pulse, modes)
    logs[2::3] += np.log(faults["amplitude"])
    return logs - logs[..., :1]


def log_modes(channel: TwoSectionChannel, pulse: Pulse, modes: int) -> Array:
    """(3 · modes, ...): each mode's log damping, log frequency and log amplitude at the window's start."""
    poles, residues = channel.modes(modes)
    with np.errstate(all="ignore"):
        logs = np.log(np.abs([poles.real, poles.imag, residues * pulse.excitation(poles)]))
    return np.nan_to_num(logs, nan=20).clip(-20, 20).swapaxes(0, 1).reshape(3 * modes, *poles.shape[1:])


def _meaning(poles: Array, unknowns: Array) -> tuple[TwoSectionChannel, Pulse]:
    nozzle_share, feed_share = expit(unknowns[0]).clip(0.1, 0.9), expit(unknowns[2]).clip(0.02, 0.75)
    loss_ratio, feed_loss = np.exp(unknowns[1].clip(-1.5, 1.5)), np.exp(unknowns[3].clip(-4, 0))
    length, wait = np.exp(unknowns[4].clip(-2.5, -0.2)), np.exp(unknowns[5].clip(-4, 1.5))
    channel = TwoSectionChannel.with_poles(poles, nozzle_share, loss_ratio, feed_share, feed_loss)
    return channel, Pulse(0.3 * length, 0.7 * length, wait)


def _net(sizes: FaultSizes) -> tuple[Array, dict[str, Array]]:
    """A close net over the faults that add no mode: their states, and their quantities."""
    line, side = np.linspace(0, 1, 28), np.linspace(0, 1, 7)
    square = np.stack(np.meshgrid(side, side), axis=2).reshape(-1, 2)
    nets = {states.HEALTHY: square[:1], states.PARTIALLY_BLOCKED: square, states.FULLY_BLOCKED: square[::2]}
    diagonal: Array = np.c_[line, line]
    nets |= dict.fromkeys((*states.DRIED, states.EMPTY_CHANNEL), diagonal)
    nets |= dict.fromkeys((states.WEAK_ACTUATOR, states.WETTED_NOZZLE), diagonal[::2])
    names = np.repeat(list(nets), [len(net) for net in nets.values()])
    return names, quantities(names, np.vstack(list(nets.values())), sizes)

"""Faulty signals simulated from the identified healthy channel, for the classes that labels do not cover."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Waveform
from diagnosis.isolation.hypotheses import Hypotheses, log_modes
from diagnosis.physics.channel import Channel
from diagnosis.physics.faults import FaultSizes, quantities
from diagnosis.physics.pulse import Pulse, sum_of_modes
from diagnosis.physics.two_section import TwoSectionChannel

# A fault somewhat past an end that no other class borders on is still that fault. These are ranges of severity.
OVERREACH = {
    states.SLIGHTLY_DRIED: (-0.25, 1.0),
    states.DEEPLY_DRIED: (0.0, 1.3),
    states.EMPTY_CHANNEL: (-0.1, 1.1),
    states.FULLY_BLOCKED: (-0.1, 1.2),
    states.PARTIALLY_BLOCKED: (0.0, 1.05),
    states.WEAK_ACTUATOR: (-0.04, 1.3),
}
MAIN_ERROR, SECOND_ERROR = np.array([0.0, 0.05, 0.1]), 0.3  # shares of each change
SECOND_FROM_MAIN, SHAPE_ERROR = np.array([0.25, 0.04, 0.3]), np.array([1.5, 0.7])  # under the gravest faults
BUBBLE_DOUBT = np.array([[0.5], [0.2]])  # of the log of the pulse's length, and of log amplitude
# A bubble's compliance, position and inner loss. Small ones, and those close to the chamber, ring highest.
BUBBLE_OVERREACH = np.array([[-0.3, 0.0, 0.0], [1.0, 2.0, 1.0]])


class SimulatedFaults(NamedTuple):
    signals: Array  # (channels, points), in the waveform's unit
    labels: Array
    origin: Array  # (3 · modes, channels): the deviation that each would have in its ink if it were healthy


def simulate_faults(
    waveform: Waveform,
    from_neighbours: float,
    hypotheses: Hypotheses,
    sizes: FaultSizes,
    faults: Sequence[str],
    per_fault: int,
    ink_spread: float,
    random: np.random.Generator,
) -> SimulatedFaults:
    """Each has a hypothesis and an ink of its own, and none differs in build.

    `from_neighbours` is the part of the healthy ring that crosstalk leaves in any channel."""
    labels = np.repeat(faults, per_fault)
    mildest, worst = np.array([OVERREACH.get(state, (0.0, 1.0)) for state in labels]).T[:, :, None]
    # Evenly spread, so that a class's edges do not depend on luck.
    even = (np.arange(len(labels))[:, None] * [0.8191725, 0.6710436, 0.5497005] + random.random(3)) % 1
    severity, bubbly = mildest + (worst - mildest) * even, labels == states.AIR_BUBBLE
    severity[bubbly] = BUBBLE_OVERREACH[0] + np.ptp(BUBBLE_OVERREACH, axis=0) * even[bubbly]
    changed = quantities(labels, severity, sizes)
    nominal, pulse = hypotheses.draw(len(labels), random)
    viscosity = np.exp(ink_spread * random.standard_normal(len(labels)).clip(-2, 2))
    inked = nominal.with_ink(viscosity)
    channels, origin = (
        _with_bubbles(inked.with_faults(changed).lumped(), changed),
        _origin(inked, nominal, pulse, waveform),
    )
    # How well a pulse excites a bubble's mode, far above the healthy ones, no other fault can tell.
    shorter, louder = np.exp(bubbly * (BUBBLE_DOUBT * random.standard_normal((2, len(labels))) + [[-0.3], [0]]))
    pulse = replace(pulse, edge=pulse.edge * shorter.clip(0, 1.5), hold=pulse.hold * shorter.clip(0, 1.5))
    own = _as_sensed(channels, inked, nominal, pulse, waveform) * (changed["amplitude"] * louder)[:, None]
    if len(waveform.poles) > 1:  # a bubble elsewhere leaves the channel a second mode as well as its own
        rows = np.flatnonzero(bubbly)[::3]
        tuning, size, phase = random.random((3, len(rows), 1))
        pole, size = waveform.poles[1] * (0.8 + 0.8 * tuning), waveform.sizes[1] * size * np.exp(2j * np.pi * phase)
        own[rows] += sum_of_modes(pole, size, waveform.window.points)
    healthy = sum_of_modes(*waveform.rings_at(origin), waveform.window.points)
    clean = own + from_neighbours * (healthy - own) + waveform.background
    return SimulatedFaults((clean + waveform.noise.draw(len(labels), random)).astype(np.float32), labels, origin)


def _origin(inked: TwoSectionChannel, nominal: TwoSectionChannel, pulse: Pulse, waveform: Waveform) -> Array:
    now, usual = (log_modes(channel, pulse, len(waveform.poles)) for channel in (inked, nominal))
    return waveform.as_deviation(now - usual)


def shows_a_bubble(features: Array, shape_spread: Array) -> Array:
    """Whether simulated bubbles' features (channels, features) show their mode. One whose mode the pulse misses rings
    like a blockage or a wetted nozzle, and must not claim those."""
    shown = (features[:, 1] > 0.05) | np.any(features[:, 3:5] > 3 * shape_spread, axis=1)
    return shown | np.any(np.abs(features[:, 6:7]) > 0.15, axis=1)


def model_error(features: Array, random: np.random.Generator) -> Array:
    """How far real faults' features (channels, features) may be from these simulated ones. A real channel has more
    parts than the model, which shows in the second mode and in the leftover, the more so the graver the fault."""
    draws, error = random.standard_normal(features.shape), np.zeros(features.shape)
    main = np.abs(features[:, :3]).clip(0, 1.5)
    gravity = np.linalg.norm(main * [0.5, 4, 0.3], axis=1, keepdims=True).clip(0, 1)
    error[:, :3] = MAIN_ERROR * main * draws[:, :3]
    error[:, 3:5] = np.abs(draws[:, 3:5]) * gravity * SHAPE_ERROR * (random.random((len(features), 1)) < 0.3)
    if features.shape[1] > 5:
        changed = np.abs(features[:, 5:]).clip(0, 0.5)
        error[:, 5:] = (SECOND_ERROR * changed + gravity * SECOND_FROM_MAIN) * draws[:, 5:]
    return error


def _with_bubbles(channels: Channel, changed: dict[str, Array]) -> Channel:
    """The model has one place for a compliance. Where a second mode needs that, every other bubble sits there too."""
    moves = (changed["bubble_compliance"] > 0) & (
        (channels.bubble_compliance == 0) | (np.arange(len(changed["amplitude"])) % 2 == 0)
    )
    return replace(
        channels,
        bubble_compliance=channels.bubble_compliance + changed["bubble_compliance"],
        bubble_position=np.where(moves, changed["bubble_position"], channels.bubble_position),
        bubble_inner_loss=np.where(moves, changed["bubble_inner_loss"], channels.bubble_inner_loss),
    )


def _as_sensed(
    channels: Channel, inked: TwoSectionChannel, nominal: TwoSectionChannel, pulse: Pulse, waveform: Waveform
) -> Array:
    """Noise-free rings (channels, points), scaled and tuned so that a healthy channel gives the waveform's."""
    step, modes = waveform.poles[0].imag, len(waveform.poles)
    healthy_poles, residues = nominal.modes(modes)
    turns = (waveform.sizes[:, None] / (2 * residues * pulse.excitation(healthy_poles)))[:, :, None]
    by_row = Pulse(*(np.reshape(part, (-1, 1)) for part in vars(pulse).values()))
    poles, residues = channels.modes()
    turn = turns[0]
    if modes > 1:
        # The second mode keeps its measured size and pole while it stays near them. Pulled far off, by a bubble, it
        # owes nothing to how well the pulse happens to excite the healthy one.
        frequency, above = np.abs(poles.imag), np.abs(poles.imag) > 0.999 * poles.imag.max(axis=1, keepdims=True)
        lowered = np.log(frequency * np.reshape(inked.second_tuning, (-1, 1)) / healthy_poles[1, :, None].imag + 1e-9)
        nearness = above * np.exp(-np.square(np.minimum(lowered, 0) / 0.35))
        turn, poles = turns[0] * (turns[1] / turns[0]) ** nearness, inked.tuned(poles.T, nearness.T).T
    sizes = residues * by_row.excitation(poles)
    factor = np.where(poles.imag > 0, turn, np.where(poles.imag < 0, np.conj(turn), np.abs(turn)))
    return sum_of_modes(poles * step, sizes * factor, waveform.window.points)

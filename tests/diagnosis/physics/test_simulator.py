from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from diagnosis import DiagnosisError
from diagnosis.physics.channel import Channel, Split, pole_of
from diagnosis.physics.faults import DEFAULT_FAULT_SIZES, with_faults
from diagnosis.physics.pulse import Pulse, ring_down
from diagnosis.physics.simulator import Printhead, coloured_noise, simulate
from diagnosis.states import DRIED, SIMULATED_FAULTS


def integrated(channel, pulse, times):
    """The flow out of the chamber, from the equations of motion in volumes, with the piezo's trapezoid as input."""
    values = np.hstack(list(vars(channel).values()))
    inertance_r, inertance_n, resistance_r, resistance_n, bubble, position, inner_loss = values
    corners = 2 * np.pi * np.cumsum([0, pulse.edge, pulse.hold, pulse.edge])
    times = times + corners[-1] + 2 * np.pi * pulse.wait

    def motion(time, state):
        volume, flow = state[:3], state[3:]  # restrictor, nozzle before the bubble, nozzle past it
        chamber = np.interp(time, corners, [0, 1, 1, 0]) - volume[0] - volume[1]
        air, inner = ((volume[1] - volume[2]) / bubble, position) if bubble else (0, 1)
        before = resistance_n * (position * inner_loss if bubble else 1)
        return [
            *flow,
            (chamber - resistance_r * flow[0]) / inertance_r,
            (chamber - air - before * flow[1]) / (inertance_n * inner),
            (air - (resistance_n - before) * flow[2]) / (inertance_n * (1 - position)),
        ]

    solution = solve_ivp(motion, (0, times[-1]), np.zeros(6), "DOP853", times, rtol=1e-8, atol=1e-10)
    return solution.y[3] + solution.y[4]


@pytest.mark.parametrize("state", ["healthy", *SIMULATED_FAULTS])
def test_the_ring_down_is_what_an_ode_solver_finds(state):
    nominal, pulse = Channel.with_pole(pole_of(0.07), Split(0.5, 1.3)), Pulse(0.1, 0.35, 0.2)
    channel = with_faults(nominal, np.array([state]), np.array([[0.4, 0.7, 0.5]]))
    expected = integrated(channel, pulse, 0.3 + 0.5 * np.arange(40))
    assert ring_down(channel, pulse, 0.5, 40, delay=0.3)[0] == pytest.approx(expected, abs=1e-5)


def test_a_large_bubble_raises_the_frequency_and_lowers_the_damping():
    healthy = pole_of(0.082)
    bubbly = with_faults(Channel.with_pole(healthy, Split()), np.array(["air_bubble"]), np.array([[1, 0.5, 0.5]]))
    poles, residues = bubbly.modes()
    loudest = poles[0, np.abs(residues).argmax()]
    assert abs(loudest.imag) > healthy.imag
    assert -loudest.real < -healthy.real


def test_a_seed_fixes_the_scan():
    first, again, other = (simulate(Printhead(), SIMULATED_FAULTS, seed=seed).signals for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_scans_with_one_build_seed_are_of_the_same_channels():
    quiet = Printhead(noise=0, trigger_jitter=0)
    first, second = (simulate(quiet, ["healthy"] * 5, seed=seed, build_seed=9).signals for seed in (1, 2))
    assert np.array_equal(first, second)
    assert not np.array_equal(first[0], first[1])


@pytest.mark.parametrize("state", DRIED)
def test_severity_spans_the_assumed_sizes(state):
    ratios = simulate(Printhead(), [state] * 2, severity=[0, 1]).resistance_ratio
    assert ratios == pytest.approx(DEFAULT_FAULT_SIZES[state]["nozzle_resistance"])


def test_the_converter_saturates_and_does_not_wrap_round():
    usual = Printhead(noise=0, offset_spread=0)
    small, large = (simulate(replace(usual, amplitude=size), ["healthy"]).signals for size in (1e3, 1e5))
    assert large.max() == 2**15 - 1
    assert np.all(small.astype(int) * large >= 0)


def test_noise_has_the_size_and_colour_asked_for():
    noise = coloured_noise(np.random.default_rng(0), (20_000, 4), 0.6)
    assert noise.std(axis=0) == pytest.approx(1, abs=0.02)
    assert np.mean(noise[:, 1:] * noise[:, :-1]) == pytest.approx(0.6, abs=0.02)


def test_a_state_with_no_model_is_named():
    with pytest.raises(DiagnosisError, match="no model of gremlin"):
        simulate(Printhead(), ["healthy", "gremlin"])

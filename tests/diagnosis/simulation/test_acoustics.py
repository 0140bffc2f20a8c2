from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from diagnosis.errors import DiagnosisError
from diagnosis.simulation import PRINTHEADS
from diagnosis.simulation.acoustics import Geometry, healthy_channel, main_pole
from diagnosis.simulation.ladder import Modes, poles_of, residues_of, shape_of, step_response
from diagnosis.simulation.sensing import Sensing, heard, sampled

CHANNEL = healthy_channel(PRINTHEADS["everything"].geometry, 0.095)


def rung(ladder, sensing, start=0.3, step=0.4, samples=50):
    signals = np.empty((ladder.inertance.shape[1], samples))
    for rows, modes in step_response(ladder):
        signals[rows] = sampled(heard(modes, sensing), start, step, samples)
    return signals


def integrated(ladder, sensing, times):
    """The first channel's signal from the ladder's equations, stepped through time."""
    inertance, resistance, compliance = ladder.inertance[:, 0], ladder.resistance[:, 0], ladder.compliance[:, 0]
    piezo = np.pad(ladder.piezo, (0, len(inertance) - 3))
    edge, dwell = 2 * np.pi * sensing.edge, 2 * np.pi * sensing.dwell

    def sensed(state, speed):
        strain, flow = state[:-1].reshape(2, -1)
        filling = (flow - np.r_[flow[1:], 0] + piezo * speed) / compliance
        return piezo @ (strain if sensing.charge else filling), filling

    def slope(_, state, speed):
        (strain, flow), (signal, filling) = state[:-1].reshape(2, -1), sensed(state, speed)
        pressure = np.r_[0, strain + ladder.wall_lag * filling]
        amplifier = (sensing.bandwidth or 0) * (signal - state[-1])
        return np.r_[filling, (-np.diff(pressure) - resistance * flow) / inertance, amplifier]

    state, options = np.zeros(2 * len(inertance) + 1), {"method": "LSODA", "rtol": 1e-9, "atol": 1e-11}
    for duration, speed in ((edge, 1 / edge), (dwell, 0), (edge, -1 / edge)):
        state = solve_ivp(slope, (0, duration), state, args=(speed,), **options).y[:, -1]
    states = solve_ivp(slope, (0, times[-1]), state, args=(0,), t_eval=times, **options).y
    return states[-1] if sensing.bandwidth else np.array([sensed(state, 0)[0] for state in states.T])


def with_bubble(compliance, place):
    return CHANNEL.ladder_with_bubbles(np.array([0]), np.array([compliance]), np.array([place]))


@pytest.mark.parametrize("sensing", [Sensing(), Sensing(edge=0.05, dwell=0.2, charge=True, bandwidth=2)])
@pytest.mark.parametrize(
    "ladder",
    [
        CHANNEL.ladder(),
        CHANNEL.scaled(nozzle_inertance=5, nozzle_resistance=500).ladder(),
        with_bubble(15, 0.25),
        with_bubble(0.3, 1.0),
    ],
    ids=["healthy", "blocked", "large bubble", "small bubble"],
)
def test_the_modes_agree_with_an_ode_solver(ladder, sensing):
    assert rung(ladder, sensing)[0] == pytest.approx(integrated(ladder, sensing, 0.3 + 0.4 * np.arange(50)), abs=1e-6)


@pytest.mark.parametrize(("spread", "quick_share"), [(0.05, 0.9), (1.0, 0)])
def test_the_quick_way_to_the_poles_agrees_with_the_eigenvalue_solver(spread, quick_share):
    factors = np.exp(spread * np.random.default_rng(0).standard_normal((3, 500)))
    ladder = CHANNEL.scaled(nozzle_inertance=factors[0], nozzle_resistance=factors[1], compliance=factors[2]).ladder()
    poles = poles_of(ladder)
    exact = sampled(heard(Modes(poles, residues_of(ladder, poles)), Sensing()), 0.3, 0.4, 50)
    assert np.abs(rung(ladder, Sensing()) - exact).max() < 1e-4
    assert len(next(step_response(ladder))[0]) >= 500 * quick_share


@pytest.mark.parametrize("damping_ratio", [0.01, 0.1, 0.25])
@pytest.mark.parametrize("name", PRINTHEADS)
def test_the_solved_channel_has_the_wanted_pole_and_share_of_flow(name, damping_ratio):
    geometry = PRINTHEADS[name].geometry
    ladder = healthy_channel(geometry, damping_ratio).ladder()
    poles = poles_of(ladder)[:, 0]
    pole = min(poles[poles.imag > 0.5], key=abs)
    assert (pole.imag, -pole.real / abs(pole)) == pytest.approx((1, damping_ratio), abs=1e-5)
    restrictor, *_, orifice = np.abs(shape_of(ladder, np.array([pole]))[0])
    assert orifice / (restrictor + orifice) == pytest.approx(geometry.nozzle_share, abs=1e-5)


def test_the_meniscus_sets_the_slosh():
    poles = poles_of(healthy_channel(Geometry(slosh=0.15), 0.05).ladder())
    assert np.abs(poles).min() == pytest.approx(0.15, rel=0.02)


@pytest.mark.parametrize("place", [0.1, 0.5, 0.75, 1.0])
def test_a_vanishing_bubble_changes_nothing(place):
    assert rung(with_bubble(1e-6, place), Sensing()) == pytest.approx(rung(CHANNEL.ladder(), Sensing()), abs=1e-3)


@pytest.mark.parametrize(("name", "count"), [("clean", 1), ("two_rows", 2), ("three_modes", 3)])
def test_the_catalogue_has_the_strong_modes_that_it_promises(name, count):
    kind = PRINTHEADS[name]
    ((_, modes),) = step_response(healthy_channel(kind.geometry, kind.damping_ratio).ladder())
    modes = heard(modes, kind.sensing)
    sizes = np.abs(modes.residues / modes.residues.flat[np.abs(modes.poles - main_pole(kind.damping_ratio)).argmin()])
    assert np.sum((sizes > 0.2) & (modes.poles.imag > 0.5)) == count


def test_a_damping_that_no_channel_has_is_refused():
    with pytest.raises(DiagnosisError, match="No channel of this geometry"):
        healthy_channel(replace(Geometry(), wall_loss=2), 0.1)

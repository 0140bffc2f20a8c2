import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnosis.physics.channel import OUTPUT_ROW, Channel, Split, pole_of

# The paper's appendix, in microseconds.
APPENDIX = Channel(1 / 0.433, 1 / 0.617, 0.159 / 0.433, 0.175 / 0.617)


def test_the_appendix_has_its_known_eigenvalues():
    values = np.sort_complex(np.linalg.eigvals(APPENDIX.state_matrix()))
    assert values == pytest.approx([-0.16561, -0.08420 - 1.02120j, -0.08420 + 1.02120j, 0], abs=1e-5)


def test_the_zero_mode_cannot_be_observed():
    values, vectors = np.linalg.eig(APPENDIX.state_matrix())
    assert abs(OUTPUT_ROW @ vectors[:, np.abs(values).argmin()]) < 1e-12


def test_the_appendix_is_recovered_from_its_pole_and_the_default_split():
    assert vars(Channel.with_pole(-0.08420 + 1.02120j, Split())) == pytest.approx(vars(APPENDIX), rel=1e-3)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(0.005, 0.3), st.floats(0.1, 0.9), st.floats(0.25, 4))
def test_a_channel_rings_at_the_pole_it_was_built_for(damping_ratio, share, loss_ratio):
    pole = pole_of(damping_ratio)
    channel = Channel.with_pole(pole, Split(share, loss_ratio))
    assert -pole.real / abs(pole) == pytest.approx(damping_ratio)
    assert np.abs(np.linalg.eigvals(channel.state_matrix()) - pole).min() < 1e-6


def test_a_vanishing_bubble_leaves_the_ring_as_it_was():
    poles = Channel(**vars(APPENDIX) | {"bubble_compliance": 1e-6}).modes()[0]
    assert np.abs(poles - (-0.08420 + 1.02120j)).min() < 1e-4

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from diagnosis.paper.simplex import SimplexIsolator, simplex_weights


@st.composite
def problems(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    templates = random.standard_normal((draw(st.integers(1, 9)), draw(st.integers(1, 20))))
    match draw(st.sampled_from(["general", "repeated", "between", "nearly between", "all alike"])):
        case "repeated":
            templates[-1] = templates[0]
        case "between":
            templates[-1] = templates[:2].mean(axis=0)
        case "nearly between":
            templates[-1] = templates[:2].mean(axis=0) + 1e-7 * templates[-1]
        case "all alike":
            templates[:] = templates[0]
    blends = random.dirichlet(np.ones(len(templates)), 3) @ templates
    return templates, blends + draw(st.sampled_from([0, 0.1, 10])) * random.standard_normal(blends.shape)


def least_misfit(templates, trace):
    classes = len(templates)
    weights = minimize(
        lambda weights: np.sum((weights @ templates - trace) ** 2),
        np.full(classes, 1 / classes),
        jac=lambda weights: 2 * templates @ (weights @ templates - trace),
        method="SLSQP",
        bounds=[(0, 1)] * classes,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        options={"ftol": 1e-13},
    ).x
    return np.sum((weights / weights.sum() @ templates - trace) ** 2)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(problems(), st.sampled_from([1e-9, 1, 1e9]))
def test_no_general_solver_finds_a_better_blend(problem, unit):
    templates, traces = problem
    weights = simplex_weights(unit * templates, unit * traces)
    assert weights.min() >= 0
    assert weights.sum(axis=1) == pytest.approx(1)
    for blend, trace in zip(weights @ templates, traces, strict=True):
        assert np.sum((blend - trace) ** 2) <= least_misfit(templates, trace) * (1 + 1e-8) + 1e-8


def test_a_blend_of_the_class_means_gives_back_its_weights():
    random = np.random.default_rng(0)
    examples, weights = random.standard_normal((12, 30)), random.dirichlet(np.ones(4), 50)
    isolator = SimplexIsolator.fit(examples, np.repeat(np.arange(4), 3))
    assert isolator.scores(weights @ examples.reshape(4, 3, 30).mean(axis=1)) == pytest.approx(weights)

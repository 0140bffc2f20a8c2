"""Labelling from the review queue against labelling at random, with the simulator's truth as the labeller."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.evaluation.markdown import markdown_table
from diagnosis.evaluation.metrics import confusion
from diagnosis.labels.review import rank
from diagnosis.model import Model
from diagnosis.physics.simulator import Printhead, simulate
from diagnosis.training import train

NEW_FAULT = "crosstalk"
BUDGETS = (20, 40, 80)
CHANNELS, CALIBRATION, TESTED_A_STATE = 8_000, 1_000, 200
# None of these sizes is the one that training assumes.
PRINTHEAD = Printhead(
    fault_sizes={
        states.PARTIALLY_BLOCKED: {"nozzle_inertance": (1.3, 2.2), "nozzle_resistance": (2, 6)},
        states.SLIGHTLY_DRIED: {"nozzle_resistance": (1.3, 2.1)},
        states.INTERMEDIATELY_DRIED: {"nozzle_resistance": (2.1, 4.5)},
        states.DEEPLY_DRIED: {"nozzle_resistance": (4.5, 14)},
    }
)
SHARES = {
    states.SLIGHTLY_DRIED: 0.025,
    states.INTERMEDIATELY_DRIED: 0.008,
    states.AIR_BUBBLE: 0.006,
    states.PARTIALLY_BLOCKED: 0.003,
    states.DEEPLY_DRIED: 0.002,
    states.FULLY_BLOCKED: 0.002,
    states.EMPTY_CHANNEL: 0.002,
    NEW_FAULT: 0.002,
}


@dataclass(frozen=True)
class Fleet:
    signals: Array
    truth: Array


# Given the model, the fleet's signals, their labels so far ("" for none) and a count: the rows to label next.
Strategy = Callable[[Model, Array, Array, int, np.random.Generator], Array]


def from_the_queue(model: Model, signals: Array, labels: Array, count: int, random: np.random.Generator) -> Array:
    found, features, done = model.diagnose(signals), model.features(signals), labels != ""
    rows, seed = np.flatnonzero(~done), int(random.integers(2**31))
    verdicts, confidence = found.state[rows], found.confidence[rows]
    chosen = rank(features[rows], verdicts, confidence, features[done], labels[done], size=count, seed=seed)
    return rows[[choice.row for choice in chosen]]


def among_flagged(model: Model, signals: Array, labels: Array, count: int, random: np.random.Generator) -> Array:
    return random.permutation(np.flatnonzero((labels == "") & (model.diagnose(signals).state != states.HEALTHY)))[
        :count
    ]


def among_all(model: Model, signals: Array, labels: Array, count: int, random: np.random.Generator) -> Array:
    return random.permutation(np.flatnonzero(labels == ""))[:count]


STRATEGIES: dict[str, Strategy] = {
    "from the queue": from_the_queue,
    "at random among flagged channels": among_flagged,
    "at random among all channels": among_all,
}


def run(seed: int, budgets: tuple[int, ...] = BUDGETS) -> dict[str, Array]:
    """For each strategy, (1 + budgets, 2): mean recall over the faults and the new fault's recall, from no labels on.

    The model is retrained at each budget, and scored on other channels than it could label.
    """
    counts = [round(share * CHANNELS) for share in SHARES.values()]
    fleet = _simulated(np.repeat([*SHARES, states.HEALTHY], [*counts, CHANNELS - sum(counts)]), 3 * seed)
    tested = _simulated(np.repeat([*SHARES, states.HEALTHY], [TESTED_A_STATE] * len(SHARES) + [2_000]), 3 * seed + 1)
    calibration = simulate(PRINTHEAD, [states.HEALTHY] * CALIBRATION, seed=3 * seed + 2).signals

    def trained(labels: Array) -> Model:
        done = labels != ""
        signals, names = np.vstack([calibration, fleet.signals[done]]), [""] * CALIBRATION + labels[done].tolist()
        return train(signals, PRINTHEAD.sample_rate_hz, names, seed=seed)

    def score(model: Model) -> tuple[float, float]:
        found = confusion(tested.truth, model.diagnose(tested.signals).state)
        return found.arithmetic_mean_recall, found.recalls[NEW_FAULT]

    first, results = trained(np.full(CHANNELS, "")), {}
    for name, choose in STRATEGIES.items():
        model, labels, random = first, np.full_like(fleet.truth, ""), np.random.default_rng(seed)
        scores = [score(first)]
        for budget in budgets:
            rows = choose(model, fleet.signals, labels, budget - int(np.sum(labels != "")), random)
            labels[rows] = fleet.truth[rows]
            scores.append(score(model := trained(labels)))
        results[name] = np.array(scores)
    return results


def report(runs: list[dict[str, Array]], budgets: tuple[int, ...] = BUDGETS) -> str:
    """Markdown tables of the mean over the runs, with the lowest and highest."""
    header, sections = ["labelling", "no labels", *(f"{budget} labels" for budget in budgets)], []
    for column, title in enumerate(("Mean recall over the faults", "Recall of the new fault")):
        scores = {name: np.array([one[name][:, column] for one in runs]).T for name in STRATEGIES}
        rows = [[name, *map(_cell, by_budget)] for name, by_budget in scores.items()]
        sections += [f"## {title}", markdown_table(header, rows)]
    return "\n\n".join(sections)


def _cell(shares: Array) -> str:
    return f"{shares.mean():.0%} ({100 * shares.min():.0f}-{100 * shares.max():.0f})"


def _simulated(truth: Array, seed: int) -> Fleet:
    """The new fault is a healthy ring with a steady tone on top, of which training has no model."""
    random = np.random.default_rng([seed, 9])
    truth = random.permutation(truth)
    new = truth == NEW_FAULT
    signals = simulate(PRINTHEAD, np.where(new, states.HEALTHY, truth), seed=seed).signals.astype(float)
    size, phase = random.uniform([0.2, 0], [0.5, 0.6], (np.count_nonzero(new), 2)).T[:, :, None]
    turns = 0.37 * PRINTHEAD.resonance_hz / PRINTHEAD.sample_rate_hz * np.arange(PRINTHEAD.samples)
    signals[new] += PRINTHEAD.amplitude * size * np.sin(2 * np.pi * turns + phase)
    return Fleet(signals, truth)

"""The paper's LR isolator: each signal as a convex blend of the classes' means, and the largest weight wins."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array


@dataclass(frozen=True, eq=False)
class SimplexIsolator:
    templates: Array  # (classes, samples): the paper's R, transposed

    @classmethod
    def fit(cls, examples: Array, classes: Array) -> "SimplexIsolator":
        """`examples` (channels, samples) are residuals or outputs; `classes` (channels,) count from 0."""
        return cls(np.stack([examples[classes == index].mean(axis=0) for index in range(classes.max() + 1)]))

    def scores(self, traces: Array) -> Array:
        return simplex_weights(self.templates, traces)


def simplex_weights(templates: Array, traces: Array) -> Array:
    """φ (channels, classes) that minimises ‖φ · templates - trace‖ with φ ≥ 0 and Σφ = 1, exactly.

    An active-set method, with every unfinished channel taking its step at once.
    """
    centre = templates.mean(axis=0)  # the weights sum to one, so a common part changes nothing but the rounding
    scale = np.linalg.norm(templates - centre) or 1.0
    columns = (templates - centre) / scale
    gram, pull = columns @ columns.T, (traces - centre) / scale @ columns.T
    weights = np.eye(len(gram))[(gram.diagonal() - 2 * pull).argmin(axis=1)]
    free, rows = weights > 0, np.arange(len(traces))
    for _ in range(20 * len(gram)):
        now, target = weights[rows], _best_on_face(gram, pull[rows], free[rows])
        # Go towards the face's optimum, but no further than where a weight reaches zero.
        room = np.divide(now, now - target, out=np.full_like(now, np.inf), where=target < 0)
        blocked = np.isfinite(room).any(axis=1)
        now = np.maximum(now + np.minimum(room.min(axis=1), 1)[:, None] * (target - now), 0)
        leaving = room[blocked].argmin(axis=1)
        now[blocked, leaving], free[rows[blocked], leaving] = 0, False
        weights[rows] = now
        gradient = now @ gram - pull[rows]
        gain = np.where(free[rows], 0, np.vecdot(now, gradient)[:, None] - gradient)
        growing = ~blocked & (gain.max(axis=1) > 1e-11 * (1 + np.abs(gradient).max(axis=1)))
        free[rows[growing], gain[growing].argmax(axis=1)] = True
        rows = rows[blocked | growing]
        if not len(rows):
            break
    return weights


def _best_on_face(gram: Array, pull: Array, free: Array) -> Array:
    """The optimum with only the `free` weights in play, and their signs left open: one KKT system a channel."""
    classes = len(gram)
    system = np.zeros((len(free), classes + 1, classes + 1))
    system[:, :-1, :-1] = gram * (free[:, :, None] & free[:, None, :])
    system[:, np.arange(classes), np.arange(classes)] += np.where(free, 1e-14, 1)
    system[:, -1, :-1] = system[:, :-1, -1] = free
    return np.linalg.solve(system, np.c_[pull * free, np.ones(len(free))][:, :, None])[:, :-1, 0] * free

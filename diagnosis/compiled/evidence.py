"""The loop of the detector's tests. `detection.detector` explains them."""

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import WIDTH, Lanes, compiled, if_above, inlined, load, root, spread, store
from diagnosis.compiled.tiles import get, new_tile, put


@compiled
def weigh_evidence(
    deviation: Array,
    origin: Array,
    axes: Array,
    variance: Array,
    foreseen: Array,
    directions: Array,
    limits: Array,
    out: Array,
) -> None:
    """`directions` (2, size) are those of drying and of growth, along the `axes`. `limits` are of drying, the poles and
    the amplitude, and then the least loss and gain. `out` gets the rows of an `Evidence`."""
    size = len(axes)
    change = new_tile(size)
    for first in range(0, deviation.shape[1], WIDTH):
        for row in range(size):
            store(change, row, 0, get(deviation, row, first) - get(origin, row, first))
        drying = growth = squares = drying_strength = growth_strength = spread(0)
        for row in range(size):
            part, weight = spread(0), 1 / get(variance, row, first)
            for column in range(size):
                part += load(change, column, 0) * axes[row, column]
            drying += part * weight * directions[0, row]
            growth += part * weight * directions[1, row]
            squares += part * weight * part
            drying_strength += weight * (directions[0, row] * directions[0, row])
            growth_strength += weight * (directions[1, row] * directions[1, row])
        growth_strength = root(growth_strength)
        drying, growth = drying / root(drying_strength), growth / growth_strength
        moved = root(_larger(squares - growth * growth, spread(0)))
        least = if_above(growth, 0, limits[4], limits[3]) * growth_strength
        changed = if_above(growth, 0, growth, 0 - growth) / _larger(least, spread(limits[2]))
        score = _larger(drying / (limits[0] - get(foreseen, 0, first)), _larger(moved / limits[1], changed))
        put(out, 0, first, drying)
        put(out, 1, first, growth)
        put(out, 2, first, 1 / growth_strength)
        put(out, 3, first, moved)
        put(out, 4, first, score)


@inlined
def _larger(first: Lanes, second: Lanes) -> Lanes:
    """NaN if the first is."""
    return if_above(second, first, second, first)

"""Loops that weigh signals by the inverse of the noise's covariance, without ever holding that matrix.

It is a filter by `taps` (points, 5), which whitens the stationary noise, less the `discounted` directions of what that
gives. So a signal costs a few products a point, where a matrix would cost as many as there are points.
"""

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import WIDTH, Lanes, compiled, if_above, inlined, load, magnitude, spread, store
from diagnosis.compiled.tables import GROUP, TAPS
from diagnosis.compiled.tiles import gather, multiply, new_tile, put


@inlined
def weigh(plain: Array, taps: Array, discounted: Array, back: Array, white: Array, pulls: Array) -> Lanes:
    """Puts the inverse times the signals, which zeros follow, in `pulls`, and gives their whitened energy. `back` is
    `discounted` transposed, and `white` has room for the points and the discounted parts."""
    points = len(taps)
    a, b, c, d = load(plain, 0, 0), load(plain, 1, 0), load(plain, 2, 0), load(plain, 3, 0)
    for point in range(points):
        e = load(plain, point + 4, 0)
        near = a * taps[point, 0] + b * taps[point, 1] + c * taps[point, 2]
        store(white, point, 0, near + d * taps[point, 3] + e * taps[point, 4])
        a, b, c, d = b, c, d, e
    multiply(white, 0, discounted, white, points)
    multiply(white, points, back, pulls, 0)
    energy = a = b = c = d = spread(0)
    for point in range(points):
        kept = load(white, point, 0) - load(pulls, point, 0)
        energy += kept * load(white, point, 0)
        store(pulls, point, 0, a + kept * taps[point, 0])
        a, b = b + kept * taps[point, 1], c + kept * taps[point, 2]
        c, d = d + kept * taps[point, 3], kept * taps[point, 4]
    return energy


@compiled
def wildest(signals: Array, rows: Array, taps: Array, discounted: Array, back: Array, reach: Array, out: Array) -> None:
    """`out` gets each signal's most surprising point, that surprise, and its whitened energy. `reach` (points,) is the
    root of the inverse's diagonal."""
    points = signals.shape[1]
    plain, white = new_tile(points + TAPS), new_tile(points + GROUP * len(discounted))
    pulls, scales = new_tile(GROUP * len(back)), 1 / reach
    for first in range(0, len(rows), WIDTH):
        gather(signals, rows, first, 0, points, plain)
        put(out, 2, first, weigh(plain, taps, discounted, back, white, pulls))
        place = worst = largest = spread(0)
        for point in range(points):
            surprise = load(pulls, point, 0) * scales[point]
            size = magnitude(surprise)
            place, worst = if_above(size, largest, point, place), if_above(size, largest, surprise, worst)
            largest = if_above(size, largest, size, largest)
        put(out, 0, first, place)
        put(out, 1, first, worst)

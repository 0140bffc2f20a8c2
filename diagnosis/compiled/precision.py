"""Loops that weigh signals by the inverse of the noise's covariance, without ever holding that matrix.

It is a filter by `taps` (points, 5), which whitens the stationary noise, less the `discounted` directions of what that
gives. So a signal costs a few products a point, where a matrix would cost as many as there are points.
"""

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import WIDTH, compiled, if_above, inlined, load, magnitude, spread, store
from diagnosis.compiled.tables import GROUP, TAPS
from diagnosis.compiled.tiles import gather, multiply, new_tile, put


@inlined
def filter_noise(plain: Array, at: int, taps: Array, discounted: Array, white: Array) -> None:
    """The signal at row `at`, which zeros follow, goes to those rows of `white`, and its discounted parts next."""
    a, b, c, d = load(plain, at, 0), load(plain, at + 1, 0), load(plain, at + 2, 0), load(plain, at + 3, 0)
    for point in range(len(taps)):
        e = load(plain, at + point + 4, 0)
        near = a * taps[point, 0] + b * taps[point, 1] + c * taps[point, 2]
        store(white, at + point, 0, near + d * taps[point, 3] + e * taps[point, 4])
        a, b, c, d = b, c, d, e
    multiply(white, at, discounted, white, at + len(taps))


@compiled
def wildest(signals: Array, rows: Array, taps: Array, discounted: Array, back: Array, reach: Array, out: Array) -> None:
    """`out` gets each signal's most surprising point, that surprise, and its whitened energy. `back` is `discounted`
    transposed, and `reach` (points,) the root of the inverse's diagonal."""
    points = signals.shape[1]
    plain, white, taken = (
        new_tile(points + TAPS),
        new_tile(points + GROUP * len(discounted)),
        new_tile(GROUP * len(back)),
    )
    for first in range(0, len(rows), WIDTH):
        gather(signals, rows, first, 0, points, plain)
        filter_noise(plain, 0, taps, discounted, white)
        multiply(white, points, back, taken, 0)
        place = worst = energy = a = b = c = d = spread(0)
        for point in range(points):
            kept = load(white, point, 0) - load(taken, point, 0)
            energy += kept * load(white, point, 0)
            surprise = (a + kept * taps[point, 0]) * (1 / reach[point])
            a, b = b + kept * taps[point, 1], c + kept * taps[point, 2]
            c, d = d + kept * taps[point, 3], kept * taps[point, 4]
            place = if_above(magnitude(surprise), magnitude(worst), point, place)
            worst = if_above(magnitude(surprise), magnitude(worst), surprise, worst)
        put(out, 0, first, place)
        put(out, 1, first, worst)
        put(out, 2, first, energy)

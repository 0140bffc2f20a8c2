"""The loop that tries each candidate for a printhead's gradient. `calibration.curve` explains it."""

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import WIDTH, compiled, if_above, spread
from diagnosis.compiled.tiles import get, put


@compiled
def gradient_costs(through: Array, medians: Array, doubt: float, steepest: float, out: Array) -> None:
    """`through` (stretches², candidates) draws each one's curve from the `medians`. Here a lane is a candidate."""
    stretches = len(medians)
    for first in range(0, through.shape[1], WIDTH):
        cost, top, bottom = spread(0), spread(-1e30), spread(1e30)
        for stretch in range(stretches):
            curve = spread(0)
            for other in range(stretches):
                curve += get(through, stretch * stretches + other, first) * medians[other]
            misfit = (medians[stretch] - curve) * (1 / doubt)
            # A stretch above the curve may be drying. One below it has no such excuse.
            most = if_above(misfit, 0, 6, 16)
            cost += if_above(misfit * misfit, most, most, misfit * misfit)
            top, bottom = if_above(curve, top, curve, top), if_above(bottom, curve, curve, bottom)
        put(out, 0, first, if_above(top - bottom, steepest, 1e30, cost))

"""The loops that the close look's verdicts need."""

import numpy as np

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import WIDTH, compiled, if_above, load, spread, store
from diagnosis.compiled.tables import GROUP
from diagnosis.compiled.tiles import gather, get, multiply, new_tile, put


@compiled
def class_densities(points: Array, matrix: Array, heights: Array, strays: Array, classes: Array, out: Array) -> None:
    """`points` has a row for each feature and one of ones. `matrix` whitens them for each component in turn, and a
    component's density is its height times, for each feature, a bell plus its `strays` (components, features)."""
    components, features = strays.shape
    tile, white = new_tile(len(points)), new_tile(GROUP * len(matrix))
    for first in range(0, points.shape[1], WIDTH):
        for row in range(len(points)):
            store(tile, row, 0, get(points, row, first))
        multiply(tile, 0, matrix, white, 0)
        for component in range(components):
            density = spread(heights[component])  # first, or the product would pass through slow subnormal numbers
            for feature in range(features):
                surprise = load(white, component * features + feature, 0)
                # exp(-surprise² / 2), no less than exp(-25): a series for a 32nd of it, squared five times.
                x = if_above(50, surprise * surprise, surprise * surprise, 50) * (-1 / 64)
                bell = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
                for _ in range(5):
                    bell *= bell
                density *= bell + strays[component, feature]
            put(out, classes[component], first, get(out, classes[component], first) + density)


@compiled
def repeats_at_a_rail(signals: Array, out: Array) -> None:
    """How often each signal takes its highest or its lowest value, whichever it takes more often."""
    points, rows = signals.shape[1], np.arange(len(signals))
    tile = new_tile(points)
    for first in range(0, len(signals), WIDTH):
        gather(signals, rows, first, 0, points, tile)
        top = bottom = load(tile, 0, 0)
        for point in range(points):
            value = load(tile, point, 0)
            top, bottom = if_above(value, top, value, top), if_above(bottom, value, value, bottom)
        highs = lows = spread(0)
        for point in range(points):
            highs += if_above(top, load(tile, point, 0), 0, 1)
            lows += if_above(load(tile, point, 0), bottom, 0, 1)
        put(out, 0, first, if_above(highs, lows, highs, lows))

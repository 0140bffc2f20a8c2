"""The loop of the fast look. `detection.screening` explains it, and makes its tables."""

import numpy as np

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import WIDTH, compiled, if_above, inlined, load, magnitude, spread, store
from diagnosis.compiled.tables import DEVIATION, ENERGY, GROUP, SIGN, UNTIED
from diagnosis.compiled.tiles import gather, multiply, new_tile, put

HAND_ON = 2 / 3  # of a station's reach in frequency: further out, the next one reads the channel
_SQUARED, _SIDE, _IN_REACH, _SIGN, _READING = range(3, 8)  # rows of a reading, after its deviation


@compiled
def screen(
    signals: Array,
    start: int,
    scale: float,
    basis: Array,
    crests: Array,
    weights: Array,
    cubics: Array,
    reaches: Array,
    sides: Array,
    out: Array,
) -> None:
    """Each mode has `1 + 2 · sides` stations, in rising frequency. Each station has four columns of `weights`, one of
    `cubics` (3, 10) and one of `reaches` (3,). A channel out of reach gets an infinite energy and no deviation."""
    points, modes, rows = basis.shape[1], len(sides), np.arange(len(signals))
    tile, inside, parts = new_tile(points), new_tile(GROUP * len(basis)), new_tile(GROUP * len(weights))
    readings = new_tile(_READING * len(cubics))
    for first in range(0, len(signals), WIDTH):
        gather(signals, rows, first, start, points, tile)
        # Float32 cannot find a leftover beside a far larger offset.
        last, even, odd = load(tile, points - 1, 0), spread(0), spread(0)
        for point in range(points):
            value = (load(tile, point, 0) - last) * scale
            store(tile, point, 0, value)
            even, odd = odd, even + value * value
        multiply(tile, 0, basis, inside, 0)
        multiply(inside, 0, weights, parts, 0)
        explained = spread(0)
        for row in range(len(inside)):
            explained += load(inside, row, 0) * load(inside, row, 0)
        bottom = magnitude(load(tile, crests[0], 0) - load(tile, crests[1], 0))
        put(out, UNTIED, first, if_above(bottom, 0, load(tile, crests[2], 0) - load(tile, crests[3], 0), 0))

        _read(parts, cubics, reaches, readings)
        _hand_on(readings, sides)
        found = if_above(1e16, even + odd, 1, 0)
        for mode in range(modes):
            found *= load(readings, _READING * mode + _IN_REACH, 0)
        put(out, ENERGY, first, if_above(found, 0, magnitude(even + odd - explained), np.inf))
        put(out, SIGN, first, if_above(found, 0, load(readings, _SIGN, 0), 0))
        for mode in range(modes):
            at = _READING * mode
            for row in range(3):
                put(out, DEVIATION + 3 * mode + row, first, if_above(found, 0, load(readings, at + row, 0), 0))
            put(out, DEVIATION + 3 * modes + mode, first, if_above(found, 0, load(readings, at + _SQUARED, 0), 1))


@inlined
def _read(parts: Array, cubics: Array, reaches: Array, readings: Array) -> None:
    for station in range(len(cubics)):
        size_real, size_imag = load(parts, 4 * station, 0), load(parts, 4 * station + 1, 0)
        slope_real, slope_imag = load(parts, 4 * station + 2, 0), load(parts, 4 * station + 3, 0)
        squared, at = size_real * size_real + size_imag * size_imag, _READING * station
        x = (slope_real * size_real + slope_imag * size_imag) / squared
        y = (slope_imag * size_real - slope_real * size_imag) / squared
        for row in range(3):
            c = cubics[station, row]
            with_x = c[1] + x * (c[3] + x * c[6] + y * c[7]) + y * (c[4] + y * c[8])
            store(readings, at + row, 0, c[0] + x * with_x + y * (c[2] + y * (c[5] + y * c[9])))
        side = y / reaches[station, 2]
        in_damping = if_above(x, reaches[station, 0], if_above(reaches[station, 1], x, 1, 0), 0)
        sign = if_above(5 * size_real * size_real, squared, if_above(size_real, 0, 1, -1), 0)
        store(readings, at + _SQUARED, 0, squared)
        store(readings, at + _SIDE, 0, side)
        store(readings, at + _IN_REACH, 0, if_above(1, magnitude(side), in_damping, 0))
        store(readings, at + _SIGN, 0, sign)


@inlined
def _hand_on(readings: Array, sides: Array) -> None:
    """A mode's frequency can differ between channels by more than its line is wide, so each channel is handed on to the
    station that is nearest to it. Mode m's reading ends up in the place of station m."""
    lowest = 0
    for mode in range(len(sides)):
        middle = _READING * (lowest + sides[mode])
        offset = load(readings, middle + _SIDE, 0)
        for way in range(-1, 2, 2):
            goes_on = if_above(way * offset, HAND_ON, 1, 0)
            for step in range(1, sides[mode] + 1):
                at = middle + _READING * way * step
                for row in range(_READING):
                    chosen = if_above(goes_on, 0, load(readings, at + row, 0), load(readings, middle + row, 0))
                    store(readings, middle + row, 0, chosen)
                goes_on = if_above(way * load(readings, at + _SIDE, 0), HAND_ON, goes_on, 0)
        for row in range(_READING):
            store(readings, _READING * mode + row, 0, load(readings, middle + row, 0))
        lowest += 2 * sides[mode] + 1

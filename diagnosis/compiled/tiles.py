"""A *tile* (points, 16) holds the signals of 16 channels, with a row for each point."""

import numpy as np

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import (
    WIDTH,
    Lanes,
    compiled,
    get_lane,
    inlined,
    load,
    prefetch,
    spread,
    store,
    transpose,
    with_lane,
)
from diagnosis.compiled.tables import GROUP


@inlined
def get(table: Array, row: int, first: int) -> Lanes:
    """From a table with a column a channel, or with one for them all. Spare lanes repeat the last channel."""
    count = table.shape[1]
    if first + WIDTH <= count:
        return load(table, row, first)
    lanes = spread(table[row, count - 1])
    for lane in range(count - first - 1):
        lanes = with_lane(lanes, table[row, first + lane], lane)
    return lanes


@inlined
def put(table: Array, row: int, first: int, lanes: Lanes) -> None:
    if first + WIDTH <= table.shape[1]:
        store(table, row, first, lanes)
    else:
        for lane in range(table.shape[1] - first):
            table[row, first + lane] = get_lane(lanes, lane)


@compiled
def new_tile(rows: int) -> Array:
    """Zeros, with each row in one line of the cache."""
    flat = np.zeros((rows + 1) * WIDTH, np.float32)
    skipped = -np.int64(flat.ctypes.data) % (4 * WIDTH) // 4
    return flat[skipped : skipped + rows * WIDTH].reshape(rows, WIDTH)


@inlined
def gather(signals: Array, rows: Array, first: int, start: int, points: int, tile: Array) -> None:
    """Fills the tile from `signals[rows[first : first + 16], start : start + points]`. Spare lanes repeat the last."""
    last = len(rows) - 1
    for point in range(points if points < WIDTH else 0):
        for lane in range(WIDTH):
            tile[point, lane] = signals[rows[min(first + lane, last)], start + point]
    for step in range(0, 0 if points < WIDTH else points, WIDTH):
        point = min(step, points - WIDTH)
        for lane in range(WIDTH):
            store(tile, point + lane, 0, load(signals, rows[min(first + lane, last)], start + point))
            prefetch(signals, rows[min(first + lane + 2 * WIDTH, last)], start + point)
        transpose(tile, point)


@inlined
def scatter(tile: Array, signals: Array, rows: Array, first: int, square: Array) -> None:
    """The reverse of `gather`, for whole rows. `square` is a spare tile of 16 rows."""
    points, lanes = signals.shape[1], min(len(rows) - first, WIDTH)
    for point in range(points if points < WIDTH else 0):
        for lane in range(lanes):
            signals[rows[first + lane], point] = tile[point, lane]
    for step in range(0, 0 if points < WIDTH else points, WIDTH):
        point = min(step, points - WIDTH)
        for row in range(WIDTH):
            store(square, row, 0, load(tile, point + row, 0))
        transpose(square, 0)
        for lane in range(lanes):
            store(signals, rows[first + lane], point, load(square, lane, 0))


@inlined
def multiply(tile: Array, start: int, matrix: Array, out: Array, at: int) -> None:
    """Each channel's signal, from row `start` on, times a `grouped` matrix. The products go to `out` from row `at`."""
    for group in range(len(matrix)):
        a = b = c = d = e = f = g = h = spread(0)
        for point in range(matrix.shape[1]):
            value = load(tile, start + point, 0)
            a += value * matrix[group, point, 0]
            b += value * matrix[group, point, 1]
            c += value * matrix[group, point, 2]
            d += value * matrix[group, point, 3]
            e += value * matrix[group, point, 4]
            f += value * matrix[group, point, 5]
            g += value * matrix[group, point, 6]
            h += value * matrix[group, point, 7]
        row = at + GROUP * group
        store(out, row, 0, a)
        store(out, row + 1, 0, b)
        store(out, row + 2, 0, c)
        store(out, row + 3, 0, d)
        store(out, row + 4, 0, e)
        store(out, row + 5, 0, f)
        store(out, row + 6, 0, g)
        store(out, row + 7, 0, h)

"""The loops of fitting rings. `calibration.fitting` explains them, and makes their tables.

Each takes the `rows` of `signals` to work on. Its other arrays have a column for each of those.
"""

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import WIDTH, Lanes, compiled, if_above, inlined, load, magnitude, spread, store
from diagnosis.compiled.precision import weigh
from diagnosis.compiled.series import Complex, exponential, flushed, products, times
from diagnosis.compiled.tables import GROUP, TAPS
from diagnosis.compiled.tiles import gather, get, multiply, new_tile, put, scatter

RIDGE = 1e-5


@compiled
def best_match(signals: Array, rows: Array, table: Array, frequencies: Array, barred: Array, out: Array) -> None:
    """The entry whose two columns of `table` explain most, of those further than `barred[1]` from `barred[0]`."""
    points = signals.shape[1]
    tile, matches = new_tile(points), new_tile(GROUP * len(table))
    for first in range(0, len(rows), WIDTH):
        gather(signals, rows, first, 0, points, tile)
        multiply(tile, 0, table, matches, 0)
        centre, width, most, best = get(barred, 0, first), get(barred, 1, first), spread(0), spread(0)
        for entry in range(len(frequencies)):
            real, imag = load(matches, 2 * entry, 0), load(matches, 2 * entry + 1, 0)
            energy = if_above(magnitude(frequencies[entry] - centre), width, real * real + imag * imag, 0)
            best, most = if_above(energy, most, entry, best), if_above(energy, most, energy, most)
        put(out, 0, first, best)


@compiled
def fit_linear(
    signals: Array,
    rows: Array,
    poles: Array,
    taps: Array,
    discounted: Array,
    back: Array,
    unfiltered: Array,
    out: Array,
    residuals: Array,
) -> None:
    """Generalised least squares on each ring's two phases and the same two times t. `poles` has a row of real parts and
    one of imaginary parts for each ring. `out` gets the four weights of each ring, and then each one's energy.

    `unfiltered` gives the discounted parts of a column that has not been filtered, and then those of t times it.
    """
    points, rings, directions = signals.shape[1], len(poles) // 2, back.shape[1]
    size, length, kept = 4 * rings, points + TAPS, 2 * TAPS + GROUP * len(unfiltered)
    signal, pulls, white = new_tile(length), new_tile(GROUP * len(back)), new_tile(points + GROUP * len(discounted))
    phases, parts, ratios = new_tile(2 * rings * length), new_tile(2 * rings * kept), new_tile(2 * rings)
    gram, system, square = new_tile(size * (size + 1)), new_tile(size * (size + 1)), new_tile(WIDTH)
    for first in range(0, len(rows), WIDTH):
        gather(signals, rows, first, 0, points, signal)
        weigh(signal, taps, discounted, back, white, pulls)
        for ring in range(rings):
            ratio = exponential((get(poles, 2 * ring, first), get(poles, 2 * ring + 1, first)))
            store(ratios, 2 * ring, 0, ratio[0])
            store(ratios, 2 * ring + 1, 0, ratio[1])
            pulled = _draw_ring(ratio, pulls, points, phases, 2 * ring * length, length)
            for column in range(4):
                store(gram, (4 * ring + column) * (size + 1) + size, 0, pulled[column])
        for phase in range(2 * rings):
            _filter_ends(phases, phase * length, taps, parts, phase * kept)
            multiply(phases, phase * length, unfiltered, parts, phase * kept + 2 * TAPS)
        _inner_products(ratios, parts, kept, points, gram)
        _ends_and_discounts(parts, kept, directions, size, gram)
        _solve(gram, size, system)
        for ring in range(rings):
            energy = spread(0)
            for row in range(4 * ring, 4 * ring + 4):
                weight = load(system, row * (size + 1) + size, 0)
                put(out, row, first, weight)
                for column in range(4 * ring, 4 * ring + 4):
                    other = load(system, column * (size + 1) + size, 0)
                    energy += weight * load(gram, row * (size + 1) + column, 0) * other
            put(out, size + ring, first, energy)
        for phase in range(2 * rings):
            row = (phase + phase // 2 * 2) * (size + 1) + size
            weight, slope = load(system, row, 0), load(system, row + 2 * (size + 1), 0)
            for point in range(points):
                fitted = (weight + slope * point) * load(phases, phase * length + point, 0)
                store(signal, point, 0, load(signal, point, 0) - fitted)
        scatter(signal, residuals, rows, first, square)


@inlined
def _draw_ring(
    ratio: Complex, pulls: Array, points: int, phases: Array, at: int, length: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Draws its two phases, and gives the products of its four columns with the `pulls`."""
    ring, a, b, c, d = (spread(1), spread(0)), spread(0), spread(0), spread(0), spread(0)
    for point in range(points):
        store(phases, at + point, 0, ring[0])
        store(phases, at + length + point, 0, ring[1])
        pull = load(pulls, point, 0)
        a, b, c, d = a + ring[0] * pull, b + ring[1] * pull, c + ring[0] * (pull * point), d + ring[1] * (pull * point)
        ring = times(flushed(ring) if point % 8 == 7 else ring, ratio)
    return a, b, c, d


@inlined
def _filter_ends(phases: Array, at: int, taps: Array, parts: Array, to: int) -> None:
    """The first filtered point and the last four, of a phase and then of t times it. The points between follow from the
    first, since a filtered ring is a ring."""
    for place in range(TAPS):
        point, plain, timed = len(taps) - place if place else 0, spread(0), spread(0)
        for tap in range(TAPS):
            value = load(phases, at + point + tap, 0) * taps[point, tap]
            plain, timed = plain + value, timed + value * (point + tap)
        store(parts, to + place, 0, plain)
        store(parts, to + TAPS + place, 0, timed)


@inlined
def _inner_products(ratios: Array, parts: Array, kept: int, points: int, gram: Array) -> None:
    """Of the filtered columns, over all but their last four points. The normal equations' right side is left alone."""
    width = 2 * len(ratios) + 1
    for one in range(0, len(ratios), 2):
        for other in range(0, one + 1, 2):
            z, p, q = _pair(ratios, one, 1), _pair(parts, one * kept, kept), _pair(parts, one * kept + TAPS, kept)
            w, r, s = _pair(ratios, other, 1), _pair(parts, other * kept, kept), _pair(parts, other * kept + TAPS, kept)
            count = points - TAPS + 1
            alike = products(times(z, w), p, q, r, s, count)
            mirrored = products(times(z, (w[0], 0 - w[1])), p, q, (r[0], 0 - r[1]), (s[0], 0 - s[1]), count)
            for pair in range(4):
                x, y, at = alike[pair], mirrored[pair], (2 * one + pair // 2 * 2) * width + 2 * other + pair % 2 * 2
                store(gram, at, 0, (x[0] + y[0]) * 0.5)
                store(gram, at + 1, 0, (x[1] - y[1]) * 0.5)
                store(gram, at + width, 0, (x[1] + y[1]) * 0.5)
                store(gram, at + width + 1, 0, (y[0] - x[0]) * 0.5)


@inlined
def _pair(tile: Array, at: int, apart: int) -> Complex:
    return load(tile, at, 0), load(tile, at + apart, 0)


@inlined
def _ends_and_discounts(parts: Array, kept: int, directions: int, size: int, gram: Array) -> None:
    """Completes the lower triangle, and mirrors it. A little is left undiscounted, to outweigh rounding."""
    for row in range(size):
        for column in range(row + 1):
            mine, theirs = (row // 4 * 2 + row % 2) * kept, (column // 4 * 2 + column % 2) * kept
            timed, also_timed = row // 2 % 2, column // 2 % 2
            total, taken = load(gram, row * (size + 1) + column, 0), spread(0)
            for place in range(1, TAPS):
                total += load(parts, mine + TAPS * timed + place, 0) * load(
                    parts, theirs + TAPS * also_timed + place, 0
                )
            mine, theirs = mine + 2 * TAPS + directions * timed, theirs + 2 * TAPS + directions * also_timed
            for direction in range(directions):
                taken += load(parts, mine + direction, 0) * load(parts, theirs + direction, 0)
            total -= taken * (1 - RIDGE)
            store(gram, row * (size + 1) + column, 0, total)
            store(gram, column * (size + 1) + row, 0, total)


@inlined
def _solve(gram: Array, size: int, system: Array) -> None:
    """Leaves the solution in the last column of `system`. Normal equations need no pivoting."""
    width = size + 1
    for place in range(len(gram)):
        store(system, place, 0, load(gram, place, 0))
    for step in range(size):
        ridge = magnitude(load(gram, step * width + step, 0)) * RIDGE + 1e-9
        pivot = load(system, step * width + step, 0)
        pivot = if_above(pivot, 0, pivot, 0) + ridge
        for column in range(step + 1, width):
            value = load(system, step * width + column, 0) / pivot
            for row in range(size):
                at = row * width
                store(system, at + column, 0, load(system, at + column, 0) - load(system, at + step, 0) * value)
            store(system, step * width + column, 0, value)

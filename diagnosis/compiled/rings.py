"""The loops of fitting rings. `calibration.fitting` explains them, and makes their tables.

Each takes the `rows` of `signals` to work on. Its other arrays have a column for each of those.
"""

from diagnosis.arrays import Array
from diagnosis.compiled.lanes import WIDTH, Lanes, compiled, if_above, inlined, load, magnitude, spread, store
from diagnosis.compiled.precision import filter_noise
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
    signals: Array, rows: Array, poles: Array, taps: Array, discounted: Array, out: Array, residuals: Array
) -> None:
    """Generalised least squares on each ring's two phases and the same two times t. `poles` has a row of real parts and
    one of imaginary parts for each ring. `out` gets the four weights of each ring, and then each one's energy."""
    points, rings, extra = signals.shape[1], len(poles) // 2, GROUP * len(discounted)
    size, length = 4 * rings, points + max(extra, TAPS)
    # The signal is the last column.
    plain, white = new_tile((size + 1) * length), new_tile((size + 1) * length)
    gram, system, square = new_tile(size * (size + 1)), new_tile(size * (size + 1)), new_tile(WIDTH)
    signal = plain[size * length :]
    for first in range(0, len(rows), WIDTH):
        gather(signals, rows, first, 0, points, signal)
        for ring in range(rings):
            decay, frequency = get(poles, 2 * ring, first), get(poles, 2 * ring + 1, first)
            _draw_ring(decay, frequency, points, plain, 4 * ring * length, length)
        for column in range(size + 1):
            filter_noise(plain, column * length, taps, discounted, white)
        _normal_equations(white, size, length, points, extra, gram)
        _solve(gram, size, system)
        for ring in range(rings):
            energy = spread(0)
            for row in range(4 * ring, 4 * ring + 4):
                weight = load(system, row * (size + 1) + size, 0)
                put(out, row, first, weight)
                for column in range(4 * ring, 4 * ring + 4):
                    energy += (
                        weight * load(gram, row * (size + 1) + column, 0) * load(system, column * (size + 1) + size, 0)
                    )
                for point in range(points):
                    store(signal, point, 0, load(signal, point, 0) - weight * load(plain, row * length + point, 0))
            put(out, size + ring, first, energy)
        scatter(signal, residuals, rows, first, square)


@inlined
def _draw_ring(decay: Lanes, frequency: Lanes, points: int, columns: Array, at: int, length: int) -> None:
    # exp(pole) - 1: the series of a quarter of it, doubled twice. Leaving out the 1 keeps a slow decay exact.
    x, y, real, imag = decay * 0.25, frequency * 0.25, spread(0), spread(0)
    for term in range(10, 0, -1):
        real, imag = (x * (real + 1) - y * imag) * (1 / term), (y * (real + 1) + x * imag) * (1 / term)
    for _ in range(2):
        real, imag = real * (real + 2) - imag * imag, 2 * imag * (real + 1)
    real, cosine, sine, time = real + 1, spread(1), spread(0), spread(0)
    for point in range(points):
        if point % 8 == 7:  # subnormal numbers are slow
            alive = if_above(magnitude(cosine) + magnitude(sine), 1e-7, 1, 0)
            cosine, sine = cosine * alive, sine * alive
        store(columns, at + point, 0, cosine)
        store(columns, at + length + point, 0, sine)
        store(columns, at + 2 * length + point, 0, cosine * time)
        store(columns, at + 3 * length + point, 0, sine * time)
        cosine, sine, time = cosine * real - sine * imag, sine * real + cosine * imag, time + 1


@inlined
def _normal_equations(white: Array, size: int, length: int, points: int, extra: int, gram: Array) -> None:
    """Row by row, with the right side as a last column. The ridge covers what rounding leaves of the subtraction."""
    for column in range(size + 1):
        for row in range(0, min(column + 1, size), 4):
            a = b = c = d = spread(0)
            theirs, mine = column * length, row * length
            for point in range(points, points + extra):
                value = load(white, theirs + point, 0) * (-1 + RIDGE / 10)
                a += value * load(white, mine + point, 0)
                b += value * load(white, mine + length + point, 0)
                c += value * load(white, mine + 2 * length + point, 0)
                d += value * load(white, mine + 3 * length + point, 0)
            for point in range(points):
                value = load(white, theirs + point, 0)
                a += value * load(white, mine + point, 0)
                b += value * load(white, mine + length + point, 0)
                c += value * load(white, mine + 2 * length + point, 0)
                d += value * load(white, mine + 3 * length + point, 0)
            store(gram, row * (size + 1) + column, 0, a)
            store(gram, (row + 1) * (size + 1) + column, 0, b)
            store(gram, (row + 2) * (size + 1) + column, 0, c)
            store(gram, (row + 3) * (size + 1) + column, 0, d)
    for row in range(size):
        for column in range(row):
            store(gram, row * (size + 1) + column, 0, load(gram, column * (size + 1) + row, 0))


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

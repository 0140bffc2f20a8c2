"""Sums of products of damped rings, in closed form. A complex number is a pair of lanes."""

from diagnosis.compiled.lanes import Lanes, if_above, inlined, magnitude, spread

Complex = tuple[Lanes, Lanes]


@inlined
def times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def plus(a: Complex, b: Complex, factor: float) -> Complex:
    return a[0] + b[0] * factor, a[1] + b[1] * factor


@inlined
def flushed(a: Complex) -> Complex:
    """Zero once it is too small to matter, since subnormal numbers are slow."""
    alive = if_above(magnitude(a[0]) + magnitude(a[1]), 1e-7, 1, 0)
    return a[0] * alive, a[1] * alive


@inlined
def exponential(pole: Complex) -> Complex:
    """The series of a quarter of it, squared twice. Leaving its 1 out until the end keeps a slow decay exact."""
    quarter, rest = (pole[0] * 0.25, pole[1] * 0.25), (spread(0), spread(0))
    for term in range(10, 0, -1):
        real, imag = times(quarter, (rest[0] + 1, rest[1]))
        rest = real * (1 / term), imag * (1 / term)
    for _ in range(2):
        rest = times(rest, (rest[0] + 2, rest[1]))
    return rest[0] + 1, rest[1]


@inlined
def products(
    ratio: Complex, p: Complex, q: Complex, r: Complex, s: Complex, count: int
) -> tuple[Complex, Complex, Complex, Complex]:
    """Σ ratio^k · a · b over k < count, for a in (p, q + k·p) and, within that, b in (r, s + k·r)."""
    plain = linear = square = (spread(0), spread(0))  # Σ ratio^k times 1, k and k², by doubling the terms
    power, done = (spread(1), spread(0)), 0
    for bit in range(9, -1, -1):  # a window has fewer than 1,024 points
        if done:
            square = plus(square, times(power, plus(plus(square, linear, 2 * done), plain, done * done)), 1)
            linear = plus(linear, times(power, plus(linear, plain, done)), 1)
            plain, power, done = plus(plain, times(power, plain), 1), flushed(times(power, power)), 2 * done
        if count >> bit & 1:
            plain, linear, square = plus(plain, power, 1), plus(linear, power, done), plus(square, power, done * done)
            power, done = times(power, ratio), done + 1
    with_r, with_s = times(r, plain), plus(times(s, plain), times(r, linear), 1)
    later_s = plus(times(s, linear), times(r, square), 1)
    return (
        times(p, with_r),
        times(p, with_s),
        plus(times(q, with_r), times(p, times(r, linear)), 1),
        plus(times(q, with_s), times(p, later_s), 1),
    )

"""A Numba type for 16 floats that stay in vector registers, with arithmetic on it. A plain number stands for 16 alike.

LLVM maps it to whatever vectors the processor has. Left to find such loops by itself, it keeps their sums in memory.
"""

import operator
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, overload, register_model

WIDTH = 16
Lanes: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])

intrinsic: Callable[..., Any] = numba.extending.intrinsic  # what it wraps is called without its first parameter
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))
_VECTOR, _INDEX = ir.VectorType(ir.FloatType(), WIDTH), ir.IntType(32)
_FUSED = ("contract",)  # a product and a sum may become one instruction; NaN and infinity keep their meaning


def compiled(function: Function) -> Function:
    """Compiled at its first call, and kept on disk if any folder can be written."""
    # Numba names what it keeps after the function, and would miss a change to the parts that it takes from other files.
    function.__qualname__ += f"_{_SOURCES:x}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """A part of those loops. It allocates nothing, and so need not count references to the arrays that it is given."""
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _picking(places: Any) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, WIDTH), list(places))


def _lane_by_lane(build: Callable[..., Any]) -> Callable[..., Any]:
    """Types and emits `build(builder, *vectors)`, for operands that are lanes or numbers."""

    def typed(*kinds: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vectors = []
            for value, kind in zip(values, signature.args, strict=True):
                if kind != _LANES:
                    number = context.cast(builder, value, kind, types.float32)
                    first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INDEX(0))
                    value = builder.shuffle_vector(first, first, _picking([0] * WIDTH))
                vectors.append(value)
            return build(builder, *vectors)

        return _LANES(*kinds), emit

    return typed


def _calling(name: str) -> Callable[..., Any]:
    def build(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32"), [vector])

    return build


def _overload(operators: tuple[Any, ...], instruction: str) -> None:
    typed = _lane_by_lane(lambda builder, left, right: getattr(builder, instruction)(left, right, flags=_FUSED))
    apply = intrinsic(lambda typing, left, right: typed(left, right))
    for each in operators:
        overload(each)(lambda a, b: (lambda a, b: apply(a, b)) if _LANES in (a, b) else None)


_overload((operator.add, operator.iadd), "fadd")
_overload((operator.sub, operator.isub), "fsub")
_overload((operator.mul, operator.imul), "fmul")
_overload((operator.truediv,), "fdiv")


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    return _lane_by_lane(lambda builder, vector: vector)(number)


@intrinsic
def magnitude(typing: Any, lanes: Any) -> Any:
    return _lane_by_lane(_calling("fabs"))(lanes)


@intrinsic
def root(typing: Any, lanes: Any) -> Any:
    return _lane_by_lane(_calling("sqrt"))(lanes)


@intrinsic
def get_lane(typing: Any, lanes: Any, lane: Any) -> Any:
    return types.float32(_LANES, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


@intrinsic
def with_lane(typing: Any, lanes: Any, number: Any, lane: Any) -> Any:
    return _LANES(_LANES, types.float32, types.intp), lambda context, builder, _, values: builder.insert_element(
        *values
    )


@intrinsic
def if_above(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if `left > right`. NaN is above nothing, and nothing is above it."""
    choose = _lane_by_lane(lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered(">", a, b), yes, no))
    return choose(left, right, then, otherwise)


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any, column: Any) -> Any:
    """Of the 16 values from `array[row, column]` on. Nothing checks the bounds."""
    pointer = cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, array), [row, column]
    )
    return builder.bitcast(pointer, ir.VectorType(context.get_data_type(kind.dtype), WIDTH).as_pointer())


def _is_table(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout) == (2, "C")


@intrinsic
def load(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """From a table of float32, or of short integers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = builder.load(_address(context, builder, array, *values), align=1)
        if isinstance(array.dtype, types.Integer):
            return (builder.sitofp if array.dtype in types.signed_domain else builder.uitofp)(vector, _VECTOR)
        return vector

    return (_LANES(array, types.intp, types.intp), emit) if _is_table(array) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, array, *values[:3]), align=1)

    fits = _is_table(array) and array.dtype == types.float32
    return (types.void(array, types.intp, types.intp, _LANES), emit) if fits else None


@intrinsic
def transpose(typing: Any, table: Any, first_row: Any) -> Any:
    """In place: 16 rows of a float32 table that is 16 wide. Four perfect shuffles make a transposition."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array, row = values
        places = [
            _address(context, builder, table, array, builder.add(row, row.type(n)), row.type(0)) for n in range(WIDTH)
        ]
        rows, half = [builder.load(place, align=1) for place in places], WIDTH // 2
        zips = [_picking(start + n // 2 + n % 2 * WIDTH for n in range(WIDTH)) for start in (0, half)]
        for _ in range(4):
            rows = [builder.shuffle_vector(rows[n], rows[n + half], zipped) for n in range(half) for zipped in zips]
        for place, vector in zip(places, rows, strict=True):
            builder.store(vector, place, align=1)

    return (types.void(table, types.intp), emit) if _is_table(table) else None


@intrinsic
def prefetch(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """Starts to bring `array[row, column]` into the cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = builder.bitcast(_address(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [place, _INDEX(0), _INDEX(2), _INDEX(1)])  # to read, kept for a while, data

    return (types.void(array, types.intp, types.intp), emit) if _is_table(array) else None

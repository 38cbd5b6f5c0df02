"""Lanes in single precision: half the work of doubles. The operators of `lanes` serve them too."""

from typing import Any, TypeAlias

from numba import types
from numba.extending import intrinsic

from sanray.kernels.simd.lanes import LANES, Vector, widen
from sanray.kernels.simd.spans import Span, make_span
from sanray.kernels.simd.words import SHORTS

Singles: TypeAlias = Any  # a float32 for each replication

SINGLES = Vector(types.float32)


@intrinsic
def to_singles(typing: Any, x: Any) -> Any:
    """A number or double lanes, rounded; or Shorts, read as signed."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(x, Vector):
            return (builder.sitofp if x == SHORTS else builder.fptrunc)(values[0], SINGLES.llvm)
        return widen(context, builder, values[0], x, SINGLES)

    return SINGLES(x), emit


@intrinsic
def to_doubles(typing: Any, x: Any) -> Any:
    return LANES(SINGLES), lambda context, builder, _, values: builder.fpext(values[0], LANES.llvm)


@intrinsic
def as_shorts(typing: Any, x: Any) -> Any:
    """The bit patterns of Singles."""
    return SHORTS(SINGLES), lambda context, builder, _, values: builder.bitcast(values[0], SHORTS.llvm)


@intrinsic
def as_singles(typing: Any, bits: Any) -> Any:
    """The Singles with these bit patterns."""
    return SINGLES(SHORTS), lambda context, builder, _, values: builder.bitcast(values[0], SINGLES.llvm)


@intrinsic
def halves(typing: Any, span: Any) -> Any:
    """The memory of a table or of rows, in single precision: item i becomes the items 2i and 2i + 1."""
    halved = Span(SINGLES if span.item == LANES else types.float32)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, length = (builder.extract_value(values[0], at) for at in range(2))
        return make_span(context, builder, halved, builder.ptrtoint(data, length.type), builder.add(length, length))

    return halved(span), emit

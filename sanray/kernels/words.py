"""Integer lanes, as generators of uniforms need them."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sanray.kernels.compiler import kernel
from sanray.kernels.lanes import WIDTH, Lanes, Vector, Words, as_lanes, shuffle, widen

LOW_HALF = 0xFFFFFFFF
MANTISSA = (1 << 52) - 1

_HALF_WORDS = Vector(types.uint64, WIDTH // 2)
_ONE = 0x3FF << 52  # the bits of 1.0


@intrinsic
def half_spread(typing: Any, x: Any) -> Any:
    """The integer `x` in WIDTH / 2 lanes."""
    return _HALF_WORDS(x), lambda context, builder, _, values: widen(context, builder, values[0], x, _HALF_WORDS)


@intrinsic
def half_range(typing: Any) -> Any:
    """The lanes 0, 1, ..., WIDTH / 2 − 1."""
    return _HALF_WORDS(), lambda *_: ir.Constant(_HALF_WORDS.llvm, list(range(WIDTH // 2)))


@intrinsic
def join(typing: Any, lower: Any, upper: Any) -> Any:
    both = Vector(lower.element, 2 * lower.width)
    return both(lower, lower), lambda context, builder, _, values: shuffle(
        builder, values[0], values[1], list(range(both.width))
    )


@intrinsic
def halves(typing: Any, x: Any) -> Any:
    """The inverse of `join`."""
    width = x.width // 2
    pair = types.UniTuple(Vector(x.element, width), 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [shuffle(builder, values[0], values[0], list(range(at, at + width))) for at in (0, width)]
        return context.make_tuple(builder, pair, parts)

    return pair(x), emit


@kernel
def to_uniforms(words: Words) -> Lanes:
    """(k + 1/2) / 2^52, where k is a word's lowest 52 bits: never 0 or 1, and 1 − u is exact."""
    return as_lanes(words & MANTISSA | _ONE) - (1 - 2.0**-53)

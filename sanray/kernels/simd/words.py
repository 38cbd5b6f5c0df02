"""Integer lanes, as generators of uniforms need them."""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import LANES, WIDTH, WORDS, Lanes, Vector, Words, as_lanes, shuffle

MANTISSA = (1 << 52) - 1

Shorts: TypeAlias = Any  # a uint32 for each replication: half the work of Words


class _ShortVector(Vector):
    @property
    def llvm(self) -> ir.VectorType:
        return ir.VectorType(ir.IntType(32), self.width)


@register_model(_ShortVector)
class _ShortModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


SHORTS = _ShortVector(types.uint32)
_ONE = 0x3FF << 52  # the bits of 1.0
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@intrinsic
def short_range(typing: Any) -> Any:
    """The lanes 0, 1, ..., WIDTH − 1."""
    return SHORTS(), lambda *_: ir.Constant(SHORTS.llvm, list(range(WIDTH)))


@intrinsic
def to_shorts(typing: Any, x: Any) -> Any:
    """Floating lanes that hold whole numbers from 0 to 2^31 − 1, as integers."""
    return SHORTS(LANES), lambda context, builder, _, values: builder.fptosi(values[0], SHORTS.llvm)


@intrinsic
def from_shorts(typing: Any, x: Any) -> Any:
    """The inverse of `to_shorts`."""
    return LANES(SHORTS), lambda context, builder, _, values: builder.sitofp(values[0], LANES.llvm)


@intrinsic
def pack(typing: Any, high: Any, low: Any) -> Any:
    """high × 2^32 + low."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = [at + side for at in range(WIDTH) for side in (WIDTH, 0)]  # little-endian, as all of Numba's targets
        return builder.bitcast(shuffle(builder, values[0], values[1], order), WORDS.llvm)

    return WORDS(SHORTS, SHORTS), emit


@intrinsic
def reverse_bits(typing: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(SHORTS.llvm, [SHORTS.llvm])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.bitreverse.v{WIDTH}i32"), values
        )

    return SHORTS(SHORTS), emit


@intrinsic
def trailing_zeros(typing: Any, x: Any) -> Any:
    """Of an integer other than 0."""
    return types.int64(types.int64), lambda context, builder, _, values: builder.cttz(values[0], cgutils.true_bit)


@kernel
def to_uniforms(words: Words) -> Lanes:
    """(k + 1/2) / 2^52, where k is a word's lowest 52 bits: never 0 or 1, and 1 − u is exact."""
    return as_lanes(words & MANTISSA | _ONE) - (1 - 2.0**-53)


@kernel
def mix(x: Any) -> Any:
    """SplitMix64's finaliser (Steele, Lea and Flood 2014), of a uint64 or of Words."""
    x = (x ^ x >> np.uint64(30)) * _MIXERS[0]
    x = (x ^ x >> np.uint64(27)) * _MIXERS[1]
    return x ^ x >> np.uint64(31)

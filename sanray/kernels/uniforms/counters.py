"""Philox's state as lanes: four counters for each of a few activities, and their output as rows of uniforms."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sanray.kernels.simd.compiler import cpu_has
from sanray.kernels.simd.lanes import LANES, WIDTH, Vector, call_llvm, shuffle, widen

TOGETHER = 4 if cpu_has("avx512f") else 2  # activities: as many as keep the state in registers. It changes no bit.

_INT32 = ir.IntType(32)
_STATE = Vector(types.uint64, 4 * TOGETHER)
_HALVES = ir.VectorType(_INT32, 8 * TOGETHER)
_ORDER = (0, 2, 1, 3)  # of an activity's counters, so that on AVX2 no word crosses the middle of a register
_WHOLE = 0x43300000  # the upper half of 2⁵², whose last place is worth 1


@intrinsic
def counter_range(typing: Any) -> Any:
    """Which of its activity's counters each lane holds."""
    return _STATE(), lambda *_: ir.Constant(_STATE.llvm, list(_ORDER * TOGETHER))


@intrinsic
def keys_from(typing: Any, keys: Any, first: Any) -> Any:
    """TOGETHER keys from keys[first] on, each in its activity's lanes. Past the end, the last is repeated."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, count = cgutils.unpack_tuple(builder, values[0], 2)
        each, last = ir.Constant(Vector(types.uint64, TOGETHER).llvm, ir.Undefined), builder.sub(count, count.type(1))
        for at in range(TOGETHER):
            row = builder.add(values[1], count.type(at))
            row = builder.select(builder.icmp_signed("<", row, last), row, last)
            each = builder.insert_element(each, builder.load(builder.gep(data, [row])), _INT32(at))
        return shuffle(builder, each, each, [at // 4 for at in range(_STATE.width)])

    return _STATE(keys, types.int64), emit


def _halves(builder: Any, output: Any) -> list[Any]:
    return [builder.bitcast(words, _HALVES) for words in cgutils.unpack_tuple(builder, output)]


@intrinsic
def as_rows(typing: Any, output: Any) -> Any:
    """Each activity's words k as the uniforms (k + 1/2) / 2³². `output` is two states, with two words in each lane."""
    rows = types.UniTuple(LANES, TOGETHER)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = _halves(builder, values[0])
        scale, offset = (
            widen(context, builder, ir.DoubleType()(x), types.float64, LANES) for x in (2.0**-32, 2.0**-33 - 2.0**20)
        )
        whole = ir.Constant(ir.VectorType(_INT32, WIDTH), [_WHOLE] * WIDTH)
        places = [side + 2 * lane + half for side in (0, _HALVES.count) for lane in _ORDER for half in (0, 1)]

        def row(activity: int) -> Any:
            words = shuffle(builder, first, second, [8 * activity + place for place in places])
            joined = shuffle(builder, words, whole, [at + side for at in range(WIDTH) for side in (0, WIDTH)])
            return call_llvm(builder, "fma", builder.bitcast(joined, LANES.llvm), scale, offset)

        return context.make_tuple(builder, rows, [row(activity) for activity in range(TOGETHER)])

    return rows(output), emit


@intrinsic(prefer_literal=True)
def any_near_ends(typing: Any, output: Any, reach: Any) -> Any:
    """Whether some word is among the `reach` least or greatest. `reach` is a constant."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        once, twice = (ir.Constant(_HALVES, [times * reach.literal_value] * _HALVES.count) for times in (1, 2))
        first, second = (builder.add(words, once) for words in _halves(builder, values[0]))
        least = builder.select(builder.icmp_unsigned("<", first, second), first, second)
        bits = builder.bitcast(builder.icmp_unsigned("<", least, twice), ir.IntType(_HALVES.count))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(output, reach), emit

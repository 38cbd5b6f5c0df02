"""AES-128 (FIPS 197) on the counters of a few activities at once: by x86 instructions, or else in software."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sanray.kernels.simd.compiler import cpu_has
from sanray.kernels.simd.lanes import WIDTH, shuffle
from sanray.kernels.simd.words import SHORTS

# The ways to do a round, which all give the same bits.
SOFTWARE, AES_NI, VAES = range(3)
WAY = SOFTWARE if not cpu_has("aes") else VAES if cpu_has("vaes") and cpu_has("avx2") else AES_NI
TOGETHER = 4 if WAY == VAES else 2  # activities: they fill eight registers, which hides an instruction's latency

_ROUNDS, _BLOCKS = 10, WIDTH // 4  # a block has words for four replications
_BYTE, _INT32, _INT64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BYTES = ir.VectorType(_BYTE, 16)


def _doubled(x: int) -> int:
    """In the cipher's field of 256 elements."""
    return (x << 1) ^ (0x11B if x & 0x80 else 0)


def _substitutions() -> bytes:
    """The S-box: a byte's inverse, added to four rotations of itself and a constant. The powers of 3 give inverses."""
    powers = [1]
    for _ in range(254):
        powers.append(powers[-1] ^ _doubled(powers[-1]))
    box = bytearray([0x63] * 256)
    for exponent, power in enumerate(powers):
        for turn in range(5):
            box[power] ^= (powers[-exponent] * 0x101 >> (8 - turn)) & 0xFF
    return bytes(box)


_BOX = _substitutions()


def expand_key(key: bytes) -> np.ndarray:
    """The eleven round keys of a 16-byte key, as 64-bit words."""
    expanded, constant = bytearray(key), 1
    while len(expanded) < 16 * (_ROUNDS + 1):
        word = expanded[-4:]
        if len(expanded) % 16 == 0:
            word = (word[1:] + word[:1]).translate(_BOX)
            word[0], constant = word[0] ^ constant, _doubled(constant)
        expanded += bytes(old ^ new for old, new in zip(expanded[-16:-12], word, strict=True))
    return np.frombuffer(expanded, "<u8").astype(np.uint64)


def _define_round(context: Any, function: ir.Function, last: bool) -> None:
    """What the instructions AESENC and AESENCLAST do. Byte 4c + r of a block is in column c and row r."""
    function.linkage = "internal"
    function.attributes.add("noinline")
    builder = ir.IRBuilder(function.append_basic_block())
    box = context.insert_const_bytes(function.module, _BOX, "aes_box")
    before, state = builder.bitcast(function.args[0], _BYTES), ir.Constant(_BYTES, ir.Undefined)
    for at in range(16):
        shifted = builder.extract_element(before, _INT32((at + 4 * (at % 4)) % 16))
        entry = builder.gep(box, [builder.zext(shifted, _INT64)], source_etype=_BYTE)
        state = builder.insert_element(state, builder.load(entry, typ=_BYTE), _INT32(at))
    if not last:

        def down(x: Any, rows: int) -> Any:
            return shuffle(builder, x, x, [at - at % 4 + (at + rows) % 4 for at in range(16)])

        pairs = builder.xor(state, down(state, 1))
        carries = builder.and_(builder.ashr(pairs, _BYTES([7] * 16)), _BYTES([0x1B] * 16))
        doubled = builder.xor(builder.add(pairs, pairs), carries)
        state = builder.xor(builder.xor(doubled, down(state, 1)), down(pairs, 2))
    builder.ret(builder.xor(builder.bitcast(state, function.args[1].type), function.args[1]))


def _round(context: Any, module: ir.Module, way: int, register: ir.VectorType, last: bool) -> ir.Function:
    name = ("aes_round" if way == SOFTWARE else "llvm.x86.aesni.aesenc") + "last" * last + ".256" * (way == VAES)
    function = cgutils.get_or_insert_function(module, ir.FunctionType(register, [register] * 2), name)
    if way == SOFTWARE and function.is_declaration:
        _define_round(context, function, last)
    return function


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        order = list(range(2 * parts[0].type.count))
        parts = [shuffle(builder, parts[at], parts[at + 1], order) for at in range(0, len(parts), 2)]
    return parts[0]


@intrinsic(prefer_literal=True)
def encrypt(typing: Any, round_keys: Any, keys: Any, first: Any, salt: Any, counter: Any, way: Any) -> Any:
    """A row of words for each of TOGETHER keys from keys[first] on. Past the end, the last key is repeated.

    Block j of a row holds two little-endian numbers: its key xor `salt`, and `counter` + j. `way` is a constant.
    """
    rows, wide = types.UniTuple(SHORTS, TOGETHER), 2 if way.literal_value == VAES else 1
    block, register = ir.VectorType(_INT64, 2), ir.VectorType(_INT64, 2 * wide)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def pair(low: Any, high: Any) -> Any:
            started = builder.insert_element(ir.Constant(block, ir.Undefined), low, _INT32(0))
            return builder.insert_element(started, high, _INT32(1))

        def round_key(step: int) -> Any:
            start = builder.gep(builder.extract_value(values[0], 0), [_INT64(2 * step)])
            return _joined(builder, [builder.load(start, align=8, typ=block)] * wide)

        data, count = cgutils.unpack_tuple(builder, values[1], 2)
        counters = [pair(values[3], builder.add(values[4], _INT64(at))) for at in range(_BLOCKS)]
        shared = [
            builder.xor(_joined(builder, counters[at : at + wide]), round_key(0)) for at in range(0, _BLOCKS, wide)
        ]
        states, last = [], builder.sub(count, _INT64(1))
        for at in range(TOGETHER):
            row = builder.add(values[2], _INT64(at))
            key = builder.load(builder.gep(data, [builder.select(builder.icmp_signed("<", row, last), row, last)]))
            own = _joined(builder, [pair(key, _INT64(0))] * wide)
            states += [builder.xor(part, own) for part in shared]
        for step in range(1, _ROUNDS + 1):
            function, added = (
                _round(context, builder.module, way.literal_value, register, step == _ROUNDS),
                round_key(step),
            )
            states = [builder.call(function, [state, added]) for state in states]
        joined = [_joined(builder, states[at : at + len(shared)]) for at in range(0, len(states), len(shared))]
        return context.make_tuple(builder, rows, [builder.bitcast(words, SHORTS.llvm) for words in joined])

    return rows(round_keys, keys, types.int64, types.int64, types.int64, way), emit

"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011): uniforms addressed by seed, activity, replication and stream.

Stored runs are extended with these draws, so their layout must never change. Counter 4g + j gives its four output words
to the replications 16g + 2j + (1, 0, 9, 8). Its own four words are: the low 32 bits of that number; the activity's key,
low half then high; the number's next 8 bits, under the stream's low 24.

A word k is the uniform (k + 1/2) / 2^32. Within 2^-12 of 0 or 1, where the steps would show, 20 more bits come
from the same counter under the complement of the key.

A 32-bit word sits in the low half of a 64-bit integer or lane, under bits that mean nothing.
"""

from typing import Any

from sanray.kernels.compiler import kernel
from sanray.kernels.lanes import Lanes, Words, fma, to_bits, where
from sanray.kernels.program import REPLICATION, SCRAMBLING, STREAM
from sanray.kernels.spans import Counts, Indices, Keys, Rows
from sanray.kernels.words import LOW_HALF, Shorts, from_unsigned, quarter_of, quarter_range, quarters

_MULTIPLIER_0, _MULTIPLIER_1 = 0xD2511F53, 0xCD9E8D57
_KEY_STEP_0, _KEY_STEP_1 = 0x9E3779B9, 0xBB67AE85
_ROUNDS = 10
_SCATTER = 0x5851F42D4C957F2D  # odd, so that different scramblings get different keys
_TAIL = 1 << 20  # words


@kernel
def _address(seed: int, cursor: Counts) -> tuple[Words, Words, Words, Words]:
    """The key's two words, and the counter's first and last. What the counter has no room for changes the key."""
    number, stream = cursor[REPLICATION] >> 2, cursor[STREAM]
    seed ^= (cursor[SCRAMBLING] + (stream >> 24 << 32)) * _SCATTER
    # Lanes that differ, if only in bits that mean nothing, stay in vector registers; equal ones are broadcast anew.
    unequal = quarter_range() << 32
    return (
        unequal + seed,
        unequal + (seed >> 32),
        quarter_range() + number,
        unequal + (number >> 32 & 0xFF | stream << 8),
    )


@kernel
def _philox(address: tuple[Words, Words, Words, Words], keys: Words) -> tuple[Words, Words]:
    """The four output words, two to a lane with the earlier on top. Each quarter of the lanes is one activity."""
    key_0, key_1, a, d = address
    b, c = keys, keys >> 32
    for _ in range(_ROUNDS - 1):
        first, second = (a & LOW_HALF) * _MULTIPLIER_0, (c & LOW_HALF) * _MULTIPLIER_1
        a, b, c, d = second >> 32 ^ (b ^ key_0), second, first >> 32 ^ (d ^ key_1), first
        key_0, key_1 = key_0 + _KEY_STEP_0, key_1 + _KEY_STEP_1
    first, second = (a & LOW_HALF) * _MULTIPLIER_0, (c & LOW_HALF) * _MULTIPLIER_1
    return second ^ (b ^ key_0) << 32, first ^ (d ^ key_1) << 32


@kernel
def _coarse(words: Shorts) -> Lanes:
    return fma(from_unsigned(words), 2.0**-32, 2.0**-33)


@kernel
def _in_tail(words: Shorts) -> Any:
    return words + _TAIL < 2 * _TAIL


@kernel
def uniforms(seed: int, key: Any, cursor: Counts) -> Lanes:
    """The draws of the activity `key` in the group of replications that `cursor` names."""
    keys = quarters(key, key, key, key)
    words = quarter_of(_philox(_address(seed, cursor), keys), 0)
    if not to_bits(_in_tail(words)):
        return _coarse(words)
    more = from_unsigned(quarter_of(_philox(_address(~seed, cursor), keys), 0) >> 12)
    return where(_in_tail(words), fma(from_unsigned(words), 2.0**-32, fma(more, 2.0**-52, 2.0**-53)), _coarse(words))


@kernel
def _fill(seed: int, keys: Keys, places: Any, scattered: bool, cursor: Counts, out: Rows) -> None:
    address, last = _address(seed, cursor), len(keys) - 1
    for row in range(0, len(keys), 4):
        rows = row, min(row + 1, last), min(row + 2, last), min(row + 3, last)
        state = _philox(address, quarters(keys[rows[0]], keys[rows[1]], keys[rows[2]], keys[rows[3]]))
        words = quarter_of(state, 0), quarter_of(state, 1), quarter_of(state, 2), quarter_of(state, 3)
        for at in range(4):
            out[places[rows[at]] if scattered else rows[at]] = _coarse(words[at])
        if to_bits(_in_tail(words[0]) | _in_tail(words[1]) | _in_tail(words[2]) | _in_tail(words[3])):
            for again in range(row, rows[3] + 1):
                out[places[again] if scattered else again] = uniforms(seed, keys[again], cursor)


@kernel
def fill_uniforms(seed: int, keys: Keys, cursor: Counts, out: Rows) -> None:
    """out[i] = uniforms(seed, keys[i], cursor)."""
    _fill(seed, keys, cursor, False, cursor, out)


@kernel
def scatter_uniforms(seed: int, keys: Keys, places: Indices, cursor: Counts, out: Rows) -> None:
    """out[places[i]] = uniforms(seed, keys[i], cursor)."""
    _fill(seed, keys, places, True, cursor, out)

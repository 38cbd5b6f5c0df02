"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011): uniforms addressed by seed, activity, replication and stream.

Stored runs are extended with these draws, so their layout must never change. Counter 8g + j gives replication 16g + j
from its first two output words, and replication 16g + 8 + j from the other two. Its four words are: the low 32 bits of
that number; the activity's key, low half then high; the number's next 8 bits, under the stream's low 24.

A 32-bit word sits in the low half of a 64-bit integer or lane, under bits that mean nothing.
"""

from typing import Any

import numpy as np

from sanray.kernels.compiler import kernel
from sanray.kernels.lanes import Lanes, Words
from sanray.kernels.program import REPLICATION, SCRAMBLING, STREAM
from sanray.kernels.spans import Counts, Indices, Keys, Rows
from sanray.kernels.words import LOW_HALF, half_range, half_spread, halves, join, to_uniforms

_MULTIPLIER_0, _MULTIPLIER_1 = 0xD2511F53, 0xCD9E8D57
_KEY_STEP_0, _KEY_STEP_1 = 0x9E3779B9, 0xBB67AE85
_ROUNDS = 10
_SCATTER = 0x5851F42D4C957F2D  # odd, so that different scramblings get different keys


@kernel
def _round(state: Any, seed: int, number: int) -> Any:
    a, b, c, d = state
    first, second = (a & LOW_HALF) * _MULTIPLIER_0, (c & LOW_HALF) * _MULTIPLIER_1
    key_0, key_1 = seed + number * _KEY_STEP_0, (seed >> 32) + number * _KEY_STEP_1
    return second >> 32 ^ (b ^ key_0), second, first >> 32 ^ (d ^ key_1), first


@kernel
def _first_rounds(counter: Any, seed: int) -> Any:
    """With lanes in the counter's first word only, these two rounds multiply nothing but numbers for each activity."""
    return _round(_round(counter, seed, 0), seed, 1)


@kernel
def _last_rounds(state: Any, seed: int) -> tuple[Words, Words]:
    """The four output words, two to a lane with the earlier on top."""
    for number in range(2, _ROUNDS - 1):
        state = _round(state, seed, number)
    a, b, c, d = state
    first, second = (a & LOW_HALF) * _MULTIPLIER_0, (c & LOW_HALF) * _MULTIPLIER_1
    key_0, key_1 = seed + (_ROUNDS - 1) * _KEY_STEP_0, (seed >> 32) + (_ROUNDS - 1) * _KEY_STEP_1
    return second ^ (b ^ key_0) << 32, first ^ (d ^ key_1) << 32


@kernel
def _address(seed: int, cursor: Counts) -> tuple[int, Words, int]:
    """Philox's key, and the counter's first and last words. What the counter has no room for changes the key."""
    number, stream = cursor[REPLICATION] >> 1, cursor[STREAM]
    overflow = cursor[SCRAMBLING] + (stream >> 24 << 32)
    return seed ^ overflow * _SCATTER, half_range() + number, number >> 32 & 0xFF | stream << 8


@kernel
def _start(address: tuple[int, Words, int], key: Any) -> Any:
    seed, first, last = address
    return _first_rounds((first, np.int64(key), np.int64(key) >> 32, last), seed)


@kernel
def _row(address: tuple[int, Words, int], key: Any) -> Words:
    a, b, c, d = _start(address, key)
    lower, upper = _last_rounds((a, b, c, half_spread(d)), address[0])
    return join(lower, upper)


@kernel
def uniforms(seed: int, key: Any, cursor: Counts) -> Lanes:
    """The draws of the activity `key` in the group of replications that `cursor` names."""
    return to_uniforms(_row(_address(seed, cursor), key))


@kernel
def _two_rows(address: tuple[int, Words, int], key: Any, other_key: Any) -> tuple[Lanes, Lanes]:
    """Side by side, so that one's multiplies hide the other's latency."""
    a, b, c, d = _start(address, key)
    e, f, g, h = _start(address, other_key)
    state = join(a, e), join(b, f), join(c, g), join(half_spread(d), half_spread(h))
    lower, upper = _last_rounds(state, address[0])
    lower, upper = halves(lower), halves(upper)
    return to_uniforms(join(lower[0], upper[0])), to_uniforms(join(lower[1], upper[1]))


@kernel
def fill_uniforms(seed: int, keys: Keys, cursor: Counts, out: Rows) -> None:
    """out[i] = uniforms(seed, keys[i], cursor)."""
    address = _address(seed, cursor)
    for row in range(0, len(keys), 2):
        other = min(row + 1, len(keys) - 1)
        out[row], out[other] = _two_rows(address, keys[row], keys[other])


@kernel
def scatter_uniforms(seed: int, keys: Keys, places: Indices, cursor: Counts, out: Rows) -> None:
    """out[places[i]] = uniforms(seed, keys[i], cursor)."""
    address = _address(seed, cursor)
    for row in range(0, len(keys), 2):
        other = min(row + 1, len(keys) - 1)
        out[places[row]], out[places[other]] = _two_rows(address, keys[row], keys[other])

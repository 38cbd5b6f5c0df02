"""Uniforms from AES-128, addressed by seed, activity, replication and stream. The seed is the cipher's key.

Stored runs are extended with these draws, so their layout must never change. Block b gives its four words to the
replications from 4b on. Its first half is the activity's key. Its second is b, under the stream's low 24 bits.

A word k is the uniform (k | 1) / 2^32. Within 2^-12 of 0 or 1, where the steps would show, 21 more bits come from
the block whose first half is the complement.
"""

from typing import Any

from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, floor, fma, to_bits, where
from sanray.kernels.simd.program import REPLICATION, SCRAMBLING, STREAM
from sanray.kernels.simd.singles import halves, to_singles
from sanray.kernels.simd.spans import Counts, Keys, Rows
from sanray.kernels.simd.words import Shorts, from_shorts
from sanray.kernels.uniforms.cipher import TOGETHER, WAY, encrypt

_SCATTER = 0x5851F42D4C957F2D  # odd, so that different scramblings get different blocks
_TAIL = 1 << 20  # words


@kernel
def _any_near_ends(rows: Any) -> int:
    least = rows[0] + _TAIL
    for at in range(1, TOGETHER):
        least = where(rows[at] + _TAIL < least, rows[at] + _TAIL, least)
    return to_bits(least < 2 * _TAIL)


@kernel
def _fraction(words: Shorts) -> Lanes:
    return from_shorts(words | 1) * 2.0**-32


@kernel
def _refined(words: Shorts, more: Shorts) -> Lanes:
    finer = fma(from_shorts(more >> 11), 2.0**-52, _fraction(words) - (2.0**-32 - 2.0**-53))
    return where(words + _TAIL < 2 * _TAIL, finer, _fraction(words))


@kernel
def _store(out: Rows, row: int, fraction: Lanes, single: bool) -> None:
    if single:
        halves(out)[2 * row] = to_singles(fraction)
    else:
        out[row] = fraction - floor(fraction)


@kernel
def _fill(round_keys: Keys, keys: Keys, cursor: Counts, single: bool, out: Rows) -> None:
    """What the counter has no room for changes the block's first half."""
    salt = (cursor[SCRAMBLING] + (cursor[STREAM] >> 24 << 32)) * _SCATTER
    counter, last = cursor[REPLICATION] >> 2 | cursor[STREAM] << 40, len(keys) - 1
    for first in range(0, len(keys), TOGETHER):
        words = encrypt(round_keys, keys, first, salt, counter, WAY)
        for at in range(TOGETHER):
            if single:
                halves(out)[2 * min(first + at, last)] = to_singles(words[at] | 1) * 2.0**-32
            else:
                _store(out, min(first + at, last), _fraction(words[at]), single)
        if _any_near_ends(words):
            more = encrypt(round_keys, keys, first, ~salt, counter, WAY)
            for at in range(TOGETHER):
                _store(out, min(first + at, last), _refined(words[at], more[at]), single)


@kernel
def fill_uniforms(round_keys: Keys, keys: Keys, cursor: Counts, out: Rows) -> None:
    """out[i] gets the draws of the activity keys[i], in the group of replications that `cursor` names."""
    _fill(round_keys, keys, cursor, False, out)


@kernel
def fill_fractions(round_keys: Keys, keys: Keys, cursor: Counts, out: Rows) -> None:
    """The same uniforms, rounded to the signed fractions of `maths.single_precision`."""
    _fill(round_keys, keys, cursor, True, out)

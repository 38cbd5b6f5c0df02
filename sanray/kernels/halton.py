"""Halton points with nested scrambling: each digit is permuted at random, by a map that the digits before it choose.

The maps are d → (shift + factor × d) mod base, which gives every pair of points the law that they have under Owen's
scrambling. The first digit is shuffled too: in a high base it carries most of the error, and an arithmetic progression
now and then clumps, which would give that error heavy tails.

A point's index has few digits, and its coordinate many. So the last digit that is not 0 draws one uniform, the `rest`,
whose digits are the shifts for the zeros that follow it. The work then grows with the index, and the precision is full.
"""

from typing import Any

from sanray.kernels.compiler import kernel
from sanray.kernels.lanes import WIDTH, Lanes, as_words, floor, fma, minimum, spread, where
from sanray.kernels.program import REPLICATION
from sanray.kernels.scrambling import random_word, scrambling_key
from sanray.kernels.spans import Counts, Indices, Rows
from sanray.kernels.words import MANTISSA, from_shorts, mix, short_range, to_shorts, to_uniforms

_SHUFFLES = 3
_CHOOSER = 0x5851F42D4C957F2D


@kernel
def _divide(x: Lanes, base: float) -> tuple[Lanes, Lanes]:
    """The quotient and remainder of whole numbers. The half keeps rounding from crossing a multiple of the base."""
    inverse = 1 / base
    quotient = floor(fma(x, inverse, inverse / 2))
    return quotient, fma(quotient, -base, x)


@kernel
def _shuffled(digit: Lanes, base: int, bits: int, key: Any, dimension: int) -> Lanes:
    """Hash the 2^bits lowest digits, which are more than half of them, turn the range round, and repeat."""
    x, mask = to_shorts(digit), (1 << bits) - 1
    for number in range(_SHUFFLES):
        word = random_word(key, dimension, number)
        hashed = x * (word | 1) + (word >> 16) & mask
        hashed = (hashed ^ hashed >> (bits + 1) // 2) * (word >> 32 | 1) & mask
        x = base - 1 - where(x <= mask, hashed ^ hashed >> (bits + 1) // 2, x)
    return from_shorts(x)


@kernel
def _coordinate(first: int, base: int, key: Any, dimension: int) -> Lanes:
    bits, size = 1, float(base)
    while base >> bits + 1:
        bits += 1
    higher, prefix = _divide(from_shorts(short_range()) + float(first), size)

    shift = (random_word(key, dimension, _SHUFFLES) & MANTISSA) % base
    factor = 1 + (random_word(key, dimension, _SHUFFLES + 1) & MANTISSA) % (base - 1)
    _, digits = _divide(fma(_shuffled(prefix, base, bits, key, dimension), factor, shift), size)

    salt = random_word(key, dimension, _SHUFFLES + 2)
    node = mix(as_words(prefix + 2.0**52) * _CHOOSER + salt)
    rest, cells = to_uniforms(node), size
    while cells < first + WIDTH:
        higher, digit = _divide(higher, size)
        shifts = floor(rest * size)
        node = node * _CHOOSER + 1
        factors = floor(fma(to_uniforms(node >> 12), size - 1, 1.0))
        digits = fma(digits, size, _divide(fma(digit, minimum(factors, size - 1), shifts), size)[1])
        prefix = fma(digit, cells, prefix)
        fresh = mix(as_words(prefix + 2.0**52) * _CHOOSER + salt)
        rest = where(digit > 0, to_uniforms(fresh), rest * size - shifts)
        node = where(digit > 0, fresh, node)
        cells *= size
    return (minimum(floor((digits + rest) * (2.0**52 / cells)), spread(MANTISSA)) + 0.5) * 2.0**-52


@kernel
def fill_halton(seed: int, places: Indices, dimensions: Indices, bases: Indices, cursor: Counts, out: Rows) -> None:
    """out[places[i]] gets the coordinate dimensions[i], whose base is bases[dimensions[i]]."""
    key = scrambling_key(seed, cursor)
    for row in range(len(places)):
        out[places[row]] = _coordinate(cursor[REPLICATION], bases[dimensions[row]], key, dimensions[row])

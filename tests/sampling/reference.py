"""Plain NumPy versions of the generators, and a way to collect what the kernels draw."""

import numpy as np

from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import SCRAMBLING, STREAM, Program, Slot
from sanray.sampling import make_sampler
from sanray.sampling.keys import activity_keys

LOW = 0xFFFFFFFF


def sampler_of(name, dimensions, seed=0):
    keys = activity_keys(f"a{row}" for row in range(len(dimensions)))
    return make_sampler(name, seed, keys, np.array(list(dimensions)))


def _collect(sampler, rows, count, first, numbers, stream):
    slot = Slot()
    program = Program(moving=slot)
    sampler.add_stages(program, rows, slot)
    out = np.full((len(numbers), count // WIDTH, len(rows), WIDTH), np.nan)
    for scrambling, block in zip(numbers, out, strict=True):
        program.aim(slot, block)
        program.cursor[SCRAMBLING], program.cursor[STREAM] = scrambling, stream
        program.run(first, count, len(rows) * WIDTH * 8)
    return out.swapaxes(2, 3).reshape(len(numbers), count, len(rows))


def draw(sampler, count, first=0, scrambling=0, stream=0, rows=None):
    """A sampler's uniforms: a row for each replication, a column for each of `rows`."""
    rows = np.arange(len(sampler.keys)) if rows is None else np.array(rows, np.int64)
    return _collect(sampler, rows, count, first, [scrambling], stream)[0]


def scramblings(sampler, count, how_many, first=0, stream=0):
    """`draw` for each of the first scramblings."""
    return _collect(sampler, np.arange(len(sampler.keys)), count, first, range(how_many), stream)


def philox(counter, key):
    a, b, c, d = (np.asarray(word, np.uint64) for word in counter)
    for number in range(10):
        first, second = a * 0xD2511F53, c * 0xCD9E8D57
        key_0, key_1 = (key[0] + number * 0x9E3779B9) & LOW, (key[1] + number * 0xBB67AE85) & LOW
        a, b, c, d = second >> 32 ^ b ^ key_0, second & LOW, first >> 32 ^ d ^ key_1, first & LOW
    return a, b, c, d


def philox_uniforms(seed, keys, count, first=0, scrambling=0, stream=0):
    replication = np.arange(first, first + count, dtype=np.uint64)[:, None]
    number, which = replication // 16 * 4 + replication % 8 // 2, (replication % 16 // 8 * 2 + 1 - replication % 2)
    counter = number & LOW, keys & LOW, keys >> 32, number >> 32 | (stream << 8) & LOW

    def words(seed):
        seed = (seed ^ (scrambling + (stream >> 24 << 32)) * 0x5851F42D4C957F2D) % 2**64
        return np.choose(which.astype(int), philox(counter, (seed & LOW, seed >> 32)))

    coarse = words(seed)
    in_tail = (coarse < 2**20) | (coarse >= 2**32 - 2**20)
    return np.where(in_tail, ((coarse << 20 | words(~seed) >> 12) + 0.5) / 2**52, (coarse + 0.5) / 2**32)


def _times(x, y):
    """In the field of AES."""
    product = 0
    for bit in range(8):
        product ^= (y >> bit & 1) * x
        x = x << 1 ^ (x >> 7) * 0x11B
    return product


def _aes_box():
    inverse = (_times(*np.ogrid[:256, :256]) == 1).argmax(axis=1)
    bits = inverse[:, None] >> np.arange(8) & 1
    return sum(np.roll(bits, -shift, axis=1) for shift in (0, 4, 5, 6, 7)) % 2 @ 2 ** np.arange(8) ^ 0x63


AES_BOX = _aes_box()


def aes(key, blocks):
    """AES-128 of the 16 bytes along the last axis of `blocks`."""
    key, constant = np.array(list(key)).reshape(4, 4), 1
    state = blocks.astype(int).reshape(-1, 4, 4) ^ key  # by column, then row
    for number in range(10):
        key = np.bitwise_xor.accumulate(key) ^ AES_BOX[np.roll(key[3], -1)] ^ [constant, 0, 0, 0]
        constant = _times(constant, 2)
        state = np.stack([np.roll(AES_BOX[state[:, :, row]], -row, axis=1) for row in range(4)], axis=2)
        if number < 9:
            parts = [_times(np.roll(state, -row, axis=2), factor) for row, factor in enumerate((2, 3, 1, 1))]
            state = np.bitwise_xor.reduce(parts)
        state ^= key
    return state.astype(np.uint8).reshape(blocks.shape)


def aes_uniforms(seed, keys, count, first=0, scrambling=0, stream=0):
    counters = np.arange(first // 4, (first + count) // 4, dtype=np.uint64)[:, None] | (stream << 40) % 2**64
    salted = keys ^ np.uint64((scrambling + (stream >> 24 << 32)) * 0x5851F42D4C957F2D % 2**64)

    def words(own):
        blocks = np.stack(np.broadcast_arrays(own, counters), axis=2).view(np.uint8)
        return aes(seed.to_bytes(16, "little"), blocks).view("<u4").swapaxes(1, 2).reshape(count, -1).astype(np.int64)

    coarse = words(salted)
    in_tail = (coarse < 2**20) | (coarse >= 2**32 - 2**20)
    return np.where(in_tail, ((coarse >> 1 << 21 | words(~salted) >> 11) + 0.5) / 2**52, (coarse | 1) / 2**32)

"""Plain NumPy versions of the generators, and a way to collect what the kernels draw."""

import numpy as np

from sanray.kernels.lanes import WIDTH
from sanray.kernels.program import SCRAMBLING, STREAM, Program, Slot, new_rows

LOW = 0xFFFFFFFF


def draw(sampler, count, first=0, scrambling=0, stream=0, rows=None):
    """A sampler's uniforms: a row for each replication, a column for each of `rows`."""
    rows = np.arange(len(sampler.keys)) if rows is None else np.asarray(rows)
    slot = Slot()
    program = Program(moving=slot)
    sampler.add_stages(program, rows, slot)
    out = new_rows(count // WIDTH * len(rows), np.nan)
    program.aim(slot, out)
    program.cursor[[SCRAMBLING, STREAM]] = scrambling, stream
    sampler.prepare(first + count)
    program.run(first, count, len(rows) * WIDTH * 8)
    return out.reshape(-1, len(rows), WIDTH).transpose(0, 2, 1).reshape(count, len(rows))


def philox(counter, key):
    a, b, c, d = (np.asarray(word, np.uint64) for word in counter)
    for number in range(10):
        first, second = a * 0xD2511F53, c * 0xCD9E8D57
        key_0, key_1 = (key[0] + number * 0x9E3779B9) & LOW, (key[1] + number * 0xBB67AE85) & LOW
        a, b, c, d = second >> 32 ^ b ^ key_0, second & LOW, first >> 32 ^ d ^ key_1, first & LOW
    return a, b, c, d


def philox_uniforms(seed, keys, count, first=0, scrambling=0, stream=0):
    replication = np.arange(first, first + count, dtype=np.uint64)[:, None]
    number = replication // 16 * 8 + replication % 8
    seed = (seed ^ (scrambling + (stream >> 24 << 32)) * 0x5851F42D4C957F2D) % 2**64
    counter = number & LOW, keys & LOW, keys >> 32, number >> 32 | (stream << 8) & LOW
    a, b, c, d = philox(counter, (seed & LOW, seed >> 32))
    words = np.where(replication % 16 < 8, a << 32 | b, c << 32 | d)
    return (words % 2**52 + 0.5) / 2**52

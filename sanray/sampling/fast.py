"""Monte Carlo with cheaper draws: uniforms from AES-128, which the common laws take in single precision."""

import functools
import logging

from sanray.arrays import Floats, Ints
from sanray.kernels.simd.compiler import Kernel
from sanray.kernels.simd.program import Program, Slot
from sanray.kernels.uniforms import aes, cipher
from sanray.sampling.keys import KeyArray
from sanray.sampling.sampler import Sampler


@functools.cache
def _warn_of_software() -> None:
    """Once in each process that draws, since the hosts of a cluster may differ."""
    logging.getLogger("sanray").warning(
        "This CPU lacks the x86 AES instructions, so sampler=fast makes the same draws in software. "
        "sampler=mc is faster here."
    )


class FastSampler(Sampler):
    def __init__(self, seed: int, keys: KeyArray) -> None:
        super().__init__(seed, keys)
        self.round_keys = cipher.expand_key((self.seed % 2**64).to_bytes(16, "little"))

    def add_stages(self, program: Program, rows: Ints, out: Slot | Floats) -> None:
        self._add(aes.fill_uniforms, program, rows, out)

    def add_fractions(self, program: Program, rows: Ints, out: Slot | Floats) -> None:
        """The same uniforms, as `Law.single_quantiles` takes them."""
        self._add(aes.fill_fractions, program, rows, out)

    def _add(self, stage: Kernel, program: Program, rows: Ints, out: Slot | Floats) -> None:
        if cipher.WAY == cipher.SOFTWARE:
            _warn_of_software()
        program.add(stage, self.round_keys, self.keys[rows], program.cursor, out)

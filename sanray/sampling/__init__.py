"""Uniforms for the kernels: Philox draws, or randomised quasi-random points padded with them."""

from sanray.arrays import Ints
from sanray.sampling.keys import KeyArray
from sanray.sampling.sampler import Sampler

__all__ = ["Sampler", "make_sampler"]


def make_sampler(name: str, seed: int, keys: KeyArray, dimensions: Ints) -> Sampler:
    """A row for each key. Its dimension counts from 0, the best; at −1 or past the sampler's last it takes Philox."""
    if name == "mc":
        return Sampler(seed, keys)
    raise ValueError(f"no sampler is named {name!r}")

"""Uniforms for the kernels: Philox or AES draws, or scrambled quasi-random points padded with Philox."""

from sanray.arrays import Ints
from sanray.sampling.fast import FastSampler
from sanray.sampling.keys import KeyArray
from sanray.sampling.quasi import MAX_POINTS, HaltonSampler, SobolSampler
from sanray.sampling.sampler import Sampler

__all__ = ["MAX_POINTS", "FastSampler", "Sampler", "make_sampler"]

_QUASI_SAMPLERS = {"sobol": SobolSampler, "halton": HaltonSampler}


def make_sampler(name: str, seed: int, keys: KeyArray, dimensions: Ints) -> Sampler:
    """A row for each key. Its dimension counts from 0, the best; at −1 or past the sampler's last it takes Philox."""
    if name in _QUASI_SAMPLERS:
        return _QUASI_SAMPLERS[name](seed, keys, dimensions)
    return (FastSampler if name == "fast" else Sampler)(seed, keys)

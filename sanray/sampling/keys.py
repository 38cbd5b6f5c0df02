"""The 64-bit keys that address an activity's draws by its id, whatever its place in the table."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

KeyArray = NDArray[np.uint64]


def _digest(text: str) -> bytes:
    return blake2b(text.encode("utf-8", "surrogatepass"), digest_size=8).digest()


def mix(words: KeyArray) -> KeyArray:
    """SplitMix64's finaliser (Steele, Lea and Flood 2014): a bijection in which every bit affects every other."""
    words = (words ^ words >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return words ^ words >> np.uint64(31)


def for_purpose(keys: KeyArray, purpose: str) -> KeyArray:
    """Keys whose draws are independent of those of `keys`, and of other purposes."""
    return mix(keys ^ np.uint64(int.from_bytes(_digest(purpose), "little")))


def activity_keys(ids: Iterable[str]) -> KeyArray:
    return np.frombuffer(b"".join(map(_digest, ids)), "<u8").astype(np.uint64)

import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanray.kernels.simd.program import Program, new_rows
from sanray.kernels.uniforms import cipher
from sanray.sampling import make_sampler
from sanray.sampling.keys import activity_keys
from tests.sampling.reference import aes, aes_uniforms, draw
from tests.sampling.test_stability import DIGESTS

# Key, plaintext and ciphertext: appendices B and C.1 of FIPS 197, and F.1.1 of NIST SP 800-38A.
KNOWN_ANSWERS = [
    ("2b7e151628aed2a6abf7158809cf4f3c", "3243f6a8885a308d313198a2e0370734", "3925841d02dc09fbdc118597196a0b32"),
    ("000102030405060708090a0b0c0d0e0f", "00112233445566778899aabbccddeeff", "69c4e0d86a7b0430d8cdb78070b4c55a"),
    ("2b7e151628aed2a6abf7158809cf4f3c", "6bc1bee22e409f96e93d7e117393172a", "3ad77bb40d7a3660a89ecaf32466ef97"),
]
WORDS = st.integers(0, 2**64 - 1)
KEYS = activity_keys("abcde")


@pytest.mark.parametrize("texts", KNOWN_ANSWERS)
def test_published_vectors(texts):
    key, plain, expected = map(bytes.fromhex, texts)
    assert aes(key, np.frombuffer(plain, np.uint8)).tobytes() == expected
    own, counter = np.frombuffer(plain, "<u8").tolist()
    sampler = make_sampler("fast", 0, np.array([own], np.uint64), None)
    sampler.round_keys = cipher.expand_key(key)
    group, block = divmod(counter % 2**40, 4)
    values = draw(sampler, 16, first=16 * group, stream=counter >> 40)[4 * block : 4 * block + 4, 0]
    assert values.tolist() == ((np.frombuffer(expected, "<u4") | 1) / 2**32).tolist()


@settings(max_examples=20)
@given(
    WORDS,
    st.lists(WORDS, min_size=1, max_size=5),
    st.integers(0, 2**38 - 2),
    st.integers(0, 2**31),
    st.integers(0, 2**40),
)
def test_matches_the_reference(seed, keys, group, scrambling, stream):
    keys, address = np.array(keys, np.uint64), (32, 16 * group, scrambling, stream)
    assert np.array_equal(draw(make_sampler("fast", seed, keys, None), *address), aes_uniforms(seed, keys, *address))


def test_tails_get_more_bits_and_fractions_are_the_same_uniforms_rounded():
    sampler, count = make_sampler("fast", 7, KEYS, None), 1 << 14
    drawn = draw(sampler, count)
    assert np.array_equal(drawn, aes_uniforms(7, KEYS, count))
    in_tail = np.minimum(drawn, 1 - drawn) < 2.0**-12
    assert in_tail.sum() > 20
    assert np.array_equal(drawn * 2**32 % 2 != 1, in_tail)

    program, rows = Program(), new_rows(len(KEYS))
    sampler.add_fractions(program, np.arange(len(KEYS)), rows)
    for first in range(0, count, 16):
        program.run(first, 16)
        u = drawn[first : first + 16].T
        assert np.array_equal(rows.view(np.float32)[:, :16], (u - (u > 0.5)).astype(np.float32))


@pytest.mark.skipif(platform.machine() != "x86_64" or cipher.WAY == cipher.SOFTWARE, reason="needs AES instructions")
@pytest.mark.parametrize(("way", "features"), [(cipher.SOFTWARE, "+sse2,-aes"), (cipher.AES_NI, "+sse2,+aes")])
def test_a_lesser_cpu_gives_the_same_draws_and_shares_the_cache(way, features):
    """Only the one without AES says that mc is faster."""
    if way == cipher.WAY:
        pytest.skip("the other tests run this way")
    script = """
from sanray.kernels.uniforms.cipher import WAY
from tests.sampling.test_stability import digest
print(WAY, digest("fast"))
"""
    environment = os.environ | {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": features}
    root = Path(__file__).parents[2]
    run = subprocess.run([sys.executable, "-c", script], env=environment, cwd=root, text=True, capture_output=True)
    assert run.stdout.split() == [str(way), DIGESTS["fast"]], run.stderr
    assert run.stderr.count("sampler=mc is faster") == (way == cipher.SOFTWARE)

"""Stored runs are extended with these draws, on any machine. A change to one of them breaks every stored run."""

import hashlib
import os
import platform
import subprocess
import sys
from pathlib import Path

import llvmlite.binding
import pytest

from sanray.sampling.keys import activity_keys
from tests.sampling.reference import draw, sampler_of

DIGESTS = {"mc": "e6b5103dbcd55449", "sobol": "c23333cc871228dc", "halton": "5960fad4f94b77e7"}


def digests():
    found = {}
    for name in DIGESTS:
        sampler = sampler_of(name, [0, 1, 2, -1, 30, 999, 21200], seed=12345)
        values = draw(sampler, 512).tobytes() + draw(sampler, 64, 2**31 + 2**20, scrambling=7, stream=3).tobytes()
        found[name] = hashlib.sha256(values).hexdigest()[:16]
    return found


def test_keys_never_change():
    assert activity_keys(["a1", "año"]).tolist() == [0x1BED30039166659F, 0xAAF94C0275369136]
    assert activity_keys(["a1"], "pilot").tolist() == [0xF49033219C10A921]


def test_draws_never_change():
    assert draw(sampler_of("mc", [0]), 16)[[0, 1, 15], 0].tolist() == [
        0.040230565587989986,
        0.3969249444780871,
        0.986469371127896,
    ]
    assert digests() == DIGESTS


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not llvmlite.binding.get_host_cpu_features().get("avx512f"),
    reason="only a CPU with AVX-512 is sure to run both kinds of code",
)
def test_avx2_gives_the_same_bits(tmp_path):
    settings = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma", "SANRAY_CACHE_DIR": str(tmp_path)}
    script = "from tests.sampling.test_stability import digests; print(digests())"
    root = Path(__file__).parents[2]
    output = subprocess.check_output([sys.executable, "-c", script], env=os.environ | settings, cwd=root, text=True)
    assert output.strip() == str(DIGESTS)

"""Stored runs are extended with these draws, on any machine. A change to one of them breaks every stored run."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

from sanray.kernels.uniforms.counters import TOGETHER
from sanray.sampling.keys import activity_keys, for_purpose
from tests.sampling.reference import draw, sampler_of

DIGESTS = {
    "mc": "e6b5103dbcd55449",
    "fast": "ba0ce0eaae5e41e9",
    "sobol": "c23333cc871228dc",
    "halton": "5960fad4f94b77e7",
}


def digest(name):
    sampler = sampler_of(name, [0, 1, 2, -1, 30, 999, 21200], seed=12345)
    values = draw(sampler, 512).tobytes() + draw(sampler, 64, 2**31 + 2**20, scrambling=7, stream=3).tobytes()
    return hashlib.sha256(values).hexdigest()[:16]


def test_keys_never_change():
    assert activity_keys(["a1", "año"]).tolist() == [0x1BED30039166659F, 0xAAF94C0275369136]
    assert for_purpose(activity_keys(["a1"]), "pilot").tolist() == [0xF49033219C10A921]


def test_draws_never_change():
    assert draw(sampler_of("mc", [0]), 16)[[0, 1, 15], 0].tolist() == [
        0.040230565587989986,
        0.3969249444780871,
        0.986469371127896,
    ]
    assert {name: digest(name) for name in DIGESTS} == DIGESTS


def test_either_width_of_registers_gives_the_same_draws(tmp_path):
    """The layout that this CPU does not use is compiled for it all the same."""
    script = f"""
import numba, unittest.mock
with unittest.mock.patch.object(numba.config, "CPU_FEATURES", {"+avx512f" if TOGETHER == 2 else ""!r}):
    from sanray.kernels.uniforms.counters import TOGETHER
from tests.sampling.test_stability import digest
print(TOGETHER, *map(digest, ["mc", "sobol", "halton"]))
"""
    environment, root = os.environ | {"SANRAY_CACHE_DIR": str(tmp_path)}, Path(__file__).parents[2]
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, cwd=root, text=True)
    assert output.strip() == "{} {mc} {sobol} {halton}".format(6 - TOGETHER, **DIGESTS)

"""The environment in which Numba and NumPy keep to AVX2."""

import numpy as np

ONLY_AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma",
    "NPY_DISABLE_CPU_FEATURES": " ".join(
        name for name in np._core._multiarray_umath.__cpu_dispatch__ if "512" in name or "V4" in name
    ),
}

"""Compiled code: SIMD across replications. It knows nothing of names, files or Ray."""

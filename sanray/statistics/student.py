"""The 97.5% point of Student's t."""

import functools

NORMAL = 1.959963984540054


@functools.cache
def student_quantile(freedom: int) -> float:
    if freedom >= 500:
        # Fisher's (1925) expansion is good to 1e-10 here, and saves most runs the import of SciPy.
        z, square = NORMAL, NORMAL * NORMAL
        terms = (
            (square + 1) / 4,
            ((5 * square + 16) * square + 3) / 96,
            (((3 * square + 19) * square + 17) * square - 15) / 384,
        )
        return z * (1 + (terms[0] + (terms[1] + terms[2] / freedom) / freedom) / freedom)
    from scipy.special import stdtrit

    return round(float(stdtrit(max(freedom, 1), 0.975)), 10)  # rounded, so that the C library's last bits do not show

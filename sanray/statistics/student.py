"""The 97.5% point of Student's t."""

NORMAL = 1.959963984540054
_FEW = (12.706205, 4.302653, 3.182446, 2.776445, 2.570582, 2.446912, 2.364624, 2.306004, 2.262157)


def student_quantile(freedom: int) -> float:
    """Good to 1e-5, without the time that importing SciPy takes: a table, then Fisher's (1925) expansion."""
    if freedom <= len(_FEW):
        return _FEW[max(freedom, 1) - 1]
    square = NORMAL * NORMAL
    terms = (
        (square + 1) / 4,
        ((5 * square + 16) * square + 3) / 96,
        (((3 * square + 19) * square + 17) * square - 15) / 384,
        ((((79 * square + 776) * square + 1482) * square - 1920) * square - 945) / 92160,
    )
    return NORMAL * (1 + (terms[0] + (terms[1] + (terms[2] + terms[3] / freedom) / freedom) / freedom) / freedom)

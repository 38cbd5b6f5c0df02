"""A law's draws in single precision, and their errors against those in double."""

import numpy as np

from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import call, new_rows


def single_draws(case, u):
    rows = new_rows(-(-len(u) // WIDTH))
    rows.view(np.float32)[:, :WIDTH] = np.resize(u - (u > 0.5), rows.shape)
    call(case.law.single_quantiles, np.full(len(rows), case.table.ctypes.data), rows)
    return rows.ravel()[: len(u)]


def errors(case, u):
    """The largest errors: of a draw, of the chance to lie below it, and of its tail's chance as a share of that.

    A draw's error is a share of its distance from the nearer edge, or from 0 but at least 1 where there is no edge.
    Errors that the rounding of a double explains are left out: near an edge at 1 they are large shares.
    """
    z, exact = single_draws(case, u), case.draws(u)
    low, high = case.family.support
    size = np.minimum(exact - low, high - exact) if np.isfinite(low) else np.maximum(np.abs(exact), 1)
    excess = np.abs(z - exact) - 4 * np.spacing(np.abs(exact))
    tails = [np.where(u < 0.5, case.at(case.law.cdf, x), case.at(case.law.survival, x)) for x in (z, exact)]
    moved = np.abs(tails[0] - tails[1])
    resolved = (excess > 0) & (size > 1e-9 * np.abs(exact))
    return (
        (excess[excess > 0] / size[excess > 0]).max(),
        moved.max(),
        (moved[resolved] / tails[1][resolved]).max(),
    )

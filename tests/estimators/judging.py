"""When an estimate meets an answer.

The suite makes some 50,000 comparisons, many with skewed estimates or 31 degrees of freedom, so a single bound would
raise false alarms. The rule is fixed beforehand: a row beyond 4 standard errors (a chance below 1e-3) is run again on
fresh draws and 8 times as many, and fails if it is then beyond 4.5 (a chance near 1e-4). All of them together fail a
sound simulator with a chance below 0.5%.
"""

import math
from typing import NamedTuple

from tests.estimators.building import key_of

FIRST_BOUND, SECOND_BOUND, GROWTH = 4.0, 4.5, 8


class Answer(NamedTuple):
    value: float  # NaN where there is none, so that every estimate is wrong
    stderr: float = 0.0
    margin: float = 0.0  # for rounding, quadrature or a known bias


def meets(row, answer, bound):
    """An unreliable row is judged by its interval, stretched as a standard error would be."""
    gap, error = answer.value - row["estimate"], row["stderr"]
    if not row["reliable"]:
        error = max(error, abs(row["ci_high" if gap > 0 else "ci_low"] - row["estimate"]) / 1.96)
    return abs(gap) <= bound * math.hypot(error, answer.stderr) + answer.margin + 1e-8 * abs(answer.value)


def misses(run, answers, n, rows=None):
    """`run(n, seed)` gives rows, and `answers(row)` the answers, any one of which will do; none skips the row."""

    def missed(rows, bound):
        found = {}
        for row in rows:
            candidates = []
            for answer in answers(row):
                if meets(row, answer, bound):
                    break
                candidates.append(answer.value)
            else:
                if candidates:
                    found[row["method"], *key_of(row)] = (
                        f"{row['estimate']:.6g} ± {row['stderr']:.2g}, not {candidates}"
                    )
        return found

    suspects = missed(run(n, 1) if rows is None else rows, FIRST_BOUND)
    if not suspects:
        return []
    return [f"{key}: {text}" for key, text in missed(run(GROWTH * n, 2), SECOND_BOUND).items() if key in suspects]

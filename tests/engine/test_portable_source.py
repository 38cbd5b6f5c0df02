"""NumPy and its BLAS choose their code by the CPU, so some of their functions would move the last bits of a result."""

import ast
from pathlib import Path

import pytest

import sanray

SOURCE = Path(sanray.__file__).parent
# Pictures, the search of SciPy's optimisers, and the one module that makes such results portable.
SEARCH = tuple(f"analysis/{name}.py" for name in ("descent", "frontier", "objective", "trade_offs"))
EXEMPT = ("figures", "report", *SEARCH, "network/matrices.py")
BY_CPU = {
    *("exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "logaddexp", "logspace", "geomspace"),
    *("power", "cbrt", "sin", "cos", "tan", "tanh", "arctan", "arctan2"),
    *("dot", "vdot", "inner", "matmul", "tensordot", "einsum", "linalg", "polyfit", "cov", "corrcoef", "convolve"),
}


def unportable(source):
    def differs(node):
        if isinstance(node, ast.Attribute):
            return node.attr == "dot" or (node.attr in BY_CPU and ast.unparse(node.value) == "np")
        return isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, ast.MatMult)

    return [ast.unparse(node) for node in ast.walk(ast.parse(source)) if differs(node)]


@pytest.mark.parametrize("source", ["np.exp(x)", "x @ y", "x @= y", "x.dot(y)", "np.linalg.solve(x, y)"])
def test_such_code_is_found(source):
    assert unportable(source)


def test_no_result_passes_through_such_code():
    files = [path for path in SOURCE.rglob("*.py") if not any(path.is_relative_to(SOURCE / part) for part in EXEMPT)]
    assert SOURCE / "analysis" / "dominance.py" in files
    assert [(path.name, found) for path in files for found in unportable(path.read_text(encoding="utf-8"))] == []

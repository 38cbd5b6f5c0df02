"""A package imports only from those before it, as docs/architecture.md lists them."""

import ast
from pathlib import Path

import sanray

SOURCE = Path(sanray.__file__).parent
ORDER = [
    *("__version__", "arrays", "errors", "limits", "wording", "html_tables", "collector", "conf", "request"),
    *("distributions", "calendars", "network", "kernels", "sampling", "statistics", "results", "readers"),
    *("model", "simulation", "estimators", "engine", "execution"),
    *("analysis", "figures", "report", "api", "cli", "__main__", "__init__"),
]
# Importing one of these libraries takes time, and some start threads or reach the network.
ONLY_IN = {"ray": {"execution"}, "hydra": {"cli"}, "numba": {"kernels"}, "matplotlib": {"figures", "report"}}


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def misplaced(package, source):
    later = ORDER[ORDER.index(package) + 1 :]
    return [
        ".".join(name)
        for name in imported(source)
        if (name[0] == "sanray" and name[1:] and name[1] in later) or package not in ONLY_IN.get(name[0], {package})
    ]


def test_an_import_against_the_order_is_found():
    source = "import sanray.engine.plan, ray\nfrom sanray import api, network\ndef f():\n  from sanray.cli import main"
    assert misplaced("model", source) == ["sanray.engine.plan", "ray", "sanray.api", "sanray.cli.main"]


def test_no_package_imports_from_a_later_one():
    found = {
        str(path.relative_to(SOURCE)): misplaced(
            path.relative_to(SOURCE).parts[0].removesuffix(".py"), path.read_text(encoding="utf-8")
        )
        for path in SOURCE.rglob("*.py")
    }
    assert len(found) > 200 and {path: names for path, names in found.items() if names} == {}

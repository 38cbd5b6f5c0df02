"""Runs presets, and collects the tables and figures that are made from them."""

import contextlib
import io
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import sanray
from sanray.cli import main

COLOURS = {
    **dict.fromkeys(("ipa", "threshold"), "#0072B2"),
    **dict.fromkeys(("lr", "indicator"), "#D55E00"),
    **dict.fromkeys(("wd", "conditional"), "#009E73"),
}
QUICK_N = 1024


class Studies:
    """A run that is already in the folder is read, not repeated."""

    def __init__(self, folder: Path, cluster: str, quick: bool) -> None:
        self.folder, self.cluster, self.quick = folder, cluster, quick
        self.tables: list[str] = []

    def run(self, preset: str, *overrides: str, name: str | None = None, quick: Sequence[str] = ()) -> pd.DataFrame:
        """`quick` holds the overrides that shrink the grid for a quick run."""
        out = self.folder / "runs" / (name or preset)
        smaller = [f"n={QUICK_N}", *quick] if self.quick else []
        self._command("run", f"experiment={preset}", *overrides, *smaller, f"cluster={self.cluster}", f"out={out}")
        return sanray.read(out).to_pandas()

    def describe(self, preset: str, quick: Sequence[str] = ()) -> pd.DataFrame:
        path = self.folder / "descriptions" / preset / "describe.parquet"
        path.unlink(missing_ok=True)
        self._command("describe", f"experiment={preset}", *(quick if self.quick else ()), f"out={path.parent}")
        return pd.read_parquet(path)

    def _command(self, *words: str) -> None:
        print("sanray", *words, flush=True)
        with contextlib.redirect_stdout(io.StringIO()):
            if status := main(words):
                raise SystemExit(status)

    def table(self, title: str, header: Sequence[object], rows: Sequence[Sequence[object]]) -> None:
        lines = [header, ["---"] * len(header), *rows]
        self.tables.append(f"### {title}\n\n" + "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines))

    @contextlib.contextmanager
    def figure(self, name: str, rows: int, columns: int, note: str = ""):
        figure = Figure(figsize=(3.3 * columns, 2.6 * rows), layout="constrained")
        panels = figure.subplots(rows, columns)
        yield panels
        if note:
            figure.supxlabel(note, fontsize=9)
        for panel in figure.axes:
            panel.spines[["top", "right"]].set_visible(False)
        figure.savefig(self.folder / f"{name}.png", dpi=90)


def cell(value: object) -> str:
    """A pair is the published figure and ours."""
    if isinstance(value, tuple):
        published, ours = value
        return f"{published:g} / **{cell(ours)}**"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}" if abs(value) >= 1 else f"{value:.3g}"
    return str(value)


def where(table: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    for column, value in wanted.items():
        table = table[table[column] == value]
    return table


def one(table: pd.DataFrame, column: str, **wanted: object) -> float:
    return where(table, **wanted)[column].item()


def by_method(panel: Axes, table: pd.DataFrame, x: str, y: str, style: str = "-", labelled: bool = True) -> None:
    """A curve for each method, in the order of x."""
    for method, rows in table.groupby("method", sort=False):
        rows = rows.sort_values(x)
        width = 2.8 if method == "ipa" else 1.3  # it often lies right under wd
        label = method if labelled else None
        panel.plot(rows[x], rows[y], style, color=COLOURS[method], label=label, markersize=3, linewidth=width)

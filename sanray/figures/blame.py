"""Who is critical when the project is late, beside who is critical at all."""

import numpy as np
from matplotlib.patches import Patch

from sanray.figures import labels, marks
from sanray.figures.canvas import COLOURS, WIDTH, Chart, inches, legend, new_figure
from sanray.figures.measures import wording
from sanray.figures.ranking import NAME_ROOM, bars, chosen_places, name_bars, unreliable_note
from sanray.figures.run import Row, Run

_MOST_BARS = 42
_MOST_TIMES = 3


def blame_chart(run: Run) -> Chart:
    """For each activity, a bar for each time and one for any criticality that the results hold."""
    words, by_time = wording("blame", run.quantity), dict[float, dict[str, Row]]()
    for row in run.rows("blame").to_pylist():
        by_time.setdefault(row["time"], {}).setdefault(row["activity"], row)
    known = [time for time, rows in by_time.items() if np.isfinite(_estimates(rows, list(rows))).any()]
    times = chosen_places("time", known or list(by_time), _MOST_TIMES)
    lines = {f"blame, if later than {_when(by_time[time])}": by_time[time] for time in times}
    scope = [f"At {len(times)} of the {len(by_time):,} times."] * (len(times) < len(by_time))
    scope += ["Where no replication was late, there is no blame to show."] * (len(known) < len(by_time))
    ids = list(by_time[times[-1]])
    critical = {
        row["activity"]: row for row in reversed(run.rows("criticality").to_pylist())
    }  # the first method counts
    if beside := not critical.keys().isdisjoint(ids):
        lines = {"criticality, over all outcomes": critical, **lines}

    # An activity that is often critical but seldom to blame is as telling as the reverse.
    chances = np.nan_to_num([_estimates(line, ids) for line in lines.values()])
    chosen = np.argsort(-chances.max(axis=0), kind="stable")[: min(_MOST_BARS // len(lines), 25)]
    scope = [f"The largest {len(chosen)} of {len(ids):,}."] * (len(chosen) < len(ids)) + scope
    ids = [ids[at] for at in chosen[np.argsort(-chances[-1, chosen], kind="stable")]]
    grid, names = (
        [[line.get(id_) for id_ in ids] for line in lines.values()],
        [labels.named(id_, run.names) for id_ in ids],
    )

    figure = new_figure(0.75 + len(ids) * (0.09 + 0.15 * len(lines)))
    panel = figure.subplots()
    bars(panel, grid, (0.0, 1.0), True, WIDTH - 0.3 - min(max(map(inches, names)), NAME_ROOM))
    name_bars(panel, names, NAME_ROOM)
    panel.set_xlabel("Chance of being critical" if beside else words.scale)
    legend(figure, [(Patch(color=colour, alpha=0.85), name) for colour, name in zip(COLOURS, lines, strict=False)])
    advice = [
        "Where blame exceeds criticality, the activity matters more to an overrun than to a usual outcome."
    ] * beside
    scope += unreliable_note([row for line in grid for row in line])
    title = "Blame beside criticality" if beside else words.title
    return Chart(figure, title, scope, [words.meaning, *advice, "Whiskers are 95% intervals."])


def _estimates(rows: dict[str, Row], ids: list[str]) -> np.ndarray:
    return marks.values_of([rows.get(id_) for id_ in ids]).estimate


def _when(rows: dict[str, Row]) -> str:
    return labels.place(next(iter(rows.values()))).removeprefix("t = ")

"""The sections that lay activities along the time line: milestones, deadlines, the Gantt chart and a typical path."""

from collections.abc import Iterator
from itertools import groupby

from sanray.figures.run import Row
from sanray.report.page import tracks
from sanray.report.page.markup import Html, Section, figure, joined, paragraph, section, tag
from sanray.report.page.scale import of_numbers
from sanray.report.page.tracks import Line, Mark
from sanray.report.page.words import ROUGH_NOTE, Words, chance, decimals_for, named, number, rows_of
from sanray.wording import counted

_MOST_LINES = 30


def milestones(words: Words) -> Iterator[Section]:
    if not (rows := rows_of(words.findings, "milestones", _MOST_LINES)):
        return
    lines = [
        _line(
            row,
            [
                Mark("pale", row["p5"], row["p95"]),
                *(Mark(look, row.get(name)) for look, name in (("plan", "planned"), ("p50", "p50"), ("p80", "p80"))),
            ],
            [words.when(row, "planned"), chance(row.get("chance")), words.when(row, "p50"), words.when(row, "p80")],
        )
        for row in rows
    ]
    scale = words.time_scale(tracks.ends_of(lines))
    chart = tracks.chart("Milestone", ["Planned", "Chance", "P50", "P80"], lines, scale, minor=["Chance", "P50"])
    key = [("plan", "Planned"), ("p50", "P50"), ("p80", "P80"), ("pale", "P5 to P95")]
    yield section("milestones", "Milestones", _shown(words, "milestones", chart, rows, key))


def deadlines(words: Words) -> Iterator[Section]:
    if not (rows := rows_of(words.findings, "deadlines", _MOST_LINES)):
        return
    lines = [
        _line(
            row | {"name": row["name"] or row["activity"] or "The project"},  # type: ignore[operator]
            [Mark("bar", 0, row["chance"])],
            [words.due(row["time"], row.get("time_date")), chance(row["chance"], row.get("low"), row.get("high"))],
        )
        for row in rows
    ]
    chart = tracks.chart("Deadline of", ["Due", "Chance"], lines, of_numbers([0, 1], percent=True))
    yield section("deadline", "Deadlines", _shown(words, "deadlines", chart, rows, []))


def gantt(words: Words) -> Iterator[Section]:
    if not (rows := rows_of(words.findings, "gantt", 2 * _MOST_LINES)):
        return
    lines = [
        _line(
            row,
            [
                Mark("slip", row["finish"], row["p80"]),
                _bar("hot" if (row.get("criticality") or 0) >= 0.5 else "pale", row["start"], row["finish"]),
                Mark("tick", row["p50"]),
                Mark("p80", row["p80"]),
            ],
            [words.when(row, "finish"), words.when(row, "p80"), chance(row.get("criticality"))],
        )
        for row in rows
    ]
    scale = words.time_scale(tracks.ends_of(lines), 0.01)
    chart = tracks.chart("Activity", ["Planned finish", "P80 finish", "Critical"], lines, scale, minor=["Critical"])
    key = [("hot", "Planned, and critical in most outcomes"), ("pale", "Planned, less often critical")]
    key = [entry for entry in key if any(line.marks[1].look == entry[0] for line in lines)]
    yield section(
        "gantt",
        "Leading activities",
        _shown(words, "gantt", chart, rows, [*key, ("tick", "P50 finish"), ("p80", "P80 finish")]),
    )


def typical(words: Words) -> Iterator[Section]:
    """Of a long path, the activities that stray least from their plan are drawn together."""
    if len(rows := rows_of(words.findings, "typical")) < 2:
        return
    by_size = sorted(range(len(rows)), key=lambda at: -abs(rows[at]["overrun"] or 0))
    alone = set(by_size if len(rows) <= _MOST_LINES else by_size[: _MOST_LINES // 2])
    decimals, lines = max(1, decimals_for(max(abs(row["duration"] or 0) for row in rows))), []
    for _, places in groupby(range(len(rows)), lambda at: at if at in alone else None):
        group = [rows[at] for at in places]
        start, end = min(row["start"] for row in group), max(row["finish"] for row in group)
        planned, taken, over = (sum(row[name] or 0 for row in group) for name in ("planned", "duration", "overrun"))
        cells = [number(planned, decimals), number(taken, decimals), number(over, decimals, True)]
        if len(group) > 1:
            lines.append(Line(tag("small", counted(len(group), "more activity")), [_bar("rest", start, end)], cells))
        else:
            late = [Mark("over", end - (end - start) * min(over / taken, 1), end)] if over > 0 and taken > 0 else []
            lines.append(_line(group[0], [_bar("bar", start, end), *late], cells))
    scale = words.time_scale(tracks.ends_of(lines), 0.01)
    chart = tracks.chart("Activity", ["Planned", "Took", "Overrun"], lines, scale, minor=["Planned"], ordered=True)
    table = words.findings.tables["typical"]
    yield section(
        "typical",
        table.title,
        paragraph(table.note),
        figure(chart, key=[("bar", "Within the planned duration"), ("over", "Overrun")]),
        words.listed(table, "The whole path") if len(lines) < len(rows) else None,
    )


def _bar(look: str, start: float | None, end: float | None) -> Mark:
    """A milestone has no length, yet needs a mark."""
    return Mark(look, start, end) if start != end else Mark(look, start)


def _line(row: Row, marks: list[Mark], cells: list[str]) -> Line:
    name = joined([named(row["activity"], row["name"]), "*" * row["rough"]])
    return Line(name, marks, cells, "doubtful" * row["rough"])


def _shown(words: Words, name: str, chart: Html, rows: list[Row], key: list[tuple[str, str]]) -> Html:
    table, rough = words.findings.tables[name], ROUGH_NOTE * any(row["rough"] for row in rows)
    cut = len(rows) < table.rows.num_rows
    first = f"The first {len(rows)} of {table.rows.num_rows:,}." * cut
    return joined(
        [paragraph(table.note), figure(chart, first, rough, key=key), words.listed(table, "In full") if cut else None]
    )

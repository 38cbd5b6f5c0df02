"""The sections on why the finish is where it is: the risks, the uncertain durations, criticality and the paths."""

from collections.abc import Iterator, Mapping, Sequence

from sanray.figures.catalogue import of_network
from sanray.figures.labels import OTHER_PATHS
from sanray.figures.paths import stops
from sanray.figures.run import Row
from sanray.report.page import drawn, tracks
from sanray.report.page.markup import Html, Section, figure, joined, paragraph, section, tag
from sanray.report.page.scale import of_numbers
from sanray.report.page.tracks import Line, Mark
from sanray.report.page.words import ROUGH_NOTE, Words, chance, decimals_for, named, number, rows_of, starred, with_note
from sanray.wording import counted

_MOST_BARS = 20
_MOST_CRITICAL = 20
_MOST_PATHS = 8
_MOST_LINKS = 500
_MOST_NAMED = 3  # activities, in a path's description
_MOST_ON_A_PATH = 24
_NEGLIGIBLE = 0.005  # a chance that rounds to 0%


def risks(words: Words) -> Iterator[Section]:
    if not (rows := rows_of(words.findings, "risks", _MOST_BARS)):
        return
    lines = [
        _ranked(
            named(row["risk"], row["name"]),
            row,
            "effect",
            [chance(row.get("probability")), _effect(words, row), words.money(row.get("cost_effect"), True)],
        )
        for row in rows
    ]
    columns = ["Probability", _adds(words), with_note("Adds to P80", "of the cost")]
    chart = tracks.chart("Risk", columns, lines, of_numbers(tracks.ends_of(lines)), minor=columns[::2])
    key = [("bar", "Threat"), ("gain", "Opportunity")] * any((row["effect"] or 0) < 0 for row in rows)
    yield _ranking(words, "risks", chart, rows, key)


def steps(words: Words) -> Iterator[Section]:
    """The waterfall. Each row's `total` is the finish once its step is taken."""
    if not (rows := rows_of(words.findings, "steps")):
        return
    lines, before = [], None
    for row in rows:
        change, total, name = row["change"], row["total"], named(row.get("risk"), row["label"])
        if change is None:
            look = "p80" if row is rows[-1] else "plan"
            lines.append(
                Line(name, [Mark("joint", before), Mark(look, total)], ["", words.when(row, "total")], "total")
            )
        else:
            marks = [
                Mark("joint", before),
                Mark("gain" if change < 0 else "bar" if row.get("risk") else "rest", before, total),
            ]
            cells = [starred(words.span(change, True), row["rough"]), words.when(row, "total")]
            lines.append(Line(name, marks, cells, "doubtful" * row["rough"]))
        before = total
    columns = [with_note("Adds", words.unit), "Finish"]
    chart = tracks.chart("Step", columns, lines, words.time_scale(tracks.ends_of(lines)), ordered=True)
    yield _ranking(words, "steps", chart, rows, [])


def uncertainty(words: Words) -> Iterator[Section]:
    if not (rows := rows_of(words.findings, "uncertainty", _MOST_BARS)):
        return
    decimals = max(1, decimals_for(max(abs(row.get("mean") or 0) for row in rows)))
    lines = [
        _ranked(
            named(row["activity"], row["name"]),
            row,
            "effect",
            [*(number(row.get(name), decimals) for name in ("planned", "mean")), _effect(words, row)],
        )
        for row in rows
    ]
    columns = [with_note("Planned", "duration"), with_note("Mean", "duration"), _adds(words)]
    chart = tracks.chart("Activity", columns, lines, of_numbers(tracks.ends_of(lines)), minor=columns[:2])
    key = [("bar", "Delays P80"), ("gain", "Brings P80 forward")] * any((row["effect"] or 0) < 0 for row in rows)
    yield _ranking(words, "uncertainty", chart, rows, key)


def criticality(words: Words) -> Iterator[Section]:
    if not (rows := rows_of(words.findings, "criticality", _MOST_CRITICAL)):
        return
    rows = [row for row in rows if (row["criticality"] or 0) >= _NEGLIGIBLE] or rows
    lines = [_ranked(named(row["activity"], row["name"]), row, "criticality", [_chance(row)]) for row in rows]
    chart = tracks.chart("Activity", ["Critical"], lines, of_numbers([0, 1], percent=True))
    table = words.findings.tables["criticality"]
    rest = table.rows["criticality"][len(rows) :]
    others = (
        f"Not shown: {counted(len(rest), 'activity')}, with at most {chance(rest[0].as_py())}." if len(rest) else ""
    )
    rough = ROUGH_NOTE * any(row["rough"] for row in rows)
    yield section("criticality", table.title, paragraph(table.note), figure(chart, others, rough))


def paths(words: Words) -> Iterator[Section]:
    every, names = rows_of(words.findings, "paths"), words.run.names
    listed = [row for row in every if row["path"] != OTHER_PATHS][:_MOST_PATHS]
    listed = [row for row in listed if (row["criticality"] or 0) >= _NEGLIGIBLE] or listed[:1]
    if not listed or len(names) == 1:
        return
    routes = [stops(row["path"], names) or [row["path"]] for row in listed]
    lines = [
        _ranked(_described(at, routes, names), row, "criticality", [_chance(row)]) for at, row in enumerate(listed)
    ]
    rest = [row["criticality"] or 0 for row in every if row not in listed]
    tied = sum(row["criticality"] or 0 for row in every) > 1.001  # then the chances of the others do not add up
    if sum(rest) >= _NEGLIGIBLE and not tied:
        lines.append(Line("Any other path", [Mark("rest", 0, sum(rest))], [chance(sum(rest))]))
    chart = tracks.chart("Path", ["Critical"], lines, of_numbers(tracks.ends_of(lines), percent=True), ordered=True)
    table, first = words.findings.tables["paths"], [names.get(id_) or id_ for id_ in routes[0]]
    if len(first) > _MOST_ON_A_PATH:
        ends = _MOST_ON_A_PATH // 3
        first = [*first[:ends], f"({len(first) - 2 * ends:,} more)", *first[-ends:]]
    yield section(
        "paths",
        "Critical paths",
        paragraph(table.note),
        paragraph(tag("strong", "Path 1: "), " → ".join(first)),
        figure(
            chart,
            f"The likeliest {len(listed)}." * (tied and bool(rest)),
            ROUGH_NOTE * any(row["rough"] for row in listed),
        ),
        words.listed(table, "Each path in full"),
    )


def network(words: Words) -> Iterator[Section]:
    rows = {row["activity"]: {**row, "estimate": row["criticality"]} for row in rows_of(words.findings, "criticality")}
    if not (rows and words.run.network) or len(words.run.network) < 2:
        return
    for id_ in words.run.network.ids:
        rows.setdefault(id_, {"estimate": 0.0, "rough": False})  # it has finished
    for row in rows_of(words.findings, "uncertainty", _MOST_NAMED):
        rows[row["activity"]]["drives"] = True
    linked = rows_of(words.findings, "links")
    links = {(row["predecessor"], row["successor"]): row["criticality"] or 0.0 for row in linked}
    entries = of_network(words.run, words.run.network, rows, links)
    _, content = drawn.picture("network", entries.pop("network").draw)
    whole = (drawn.picture(kind, entry.draw) for kind, entry in entries.items())
    yield section(
        "network",
        "The network",
        content,
        *(joined([tag("h3", heading), picture]) for heading, picture in whole),
        words.listed(words.findings.tables["links"], "Links", _MOST_LINKS) if linked else None,
    )


def _described(at: int, routes: Sequence[list[str]], names: Mapping[str, str]) -> Html:
    """By how it differs from the likelier path that is most like it."""

    def some(ids: list[str]) -> str:
        rest = len(ids) - _MOST_NAMED
        return " → ".join(names.get(id_) or id_ for id_ in ids[:_MOST_NAMED]) + f" → {rest:,} more" * (rest > 0)

    own, text = set(routes[at]), counted(len(routes[at]), "activity")
    if at:
        like = min(range(at), key=lambda other: len(own ^ set(routes[other])))
        shared = own.intersection(routes[like])
        added, lacking = ([id_ for id_ in routes[each] if id_ not in shared] for each in (at, like))
        if not shared:
            text = f"via {some(added)}"
        else:
            how = f"via {some(added)}" if added else f"without {some(lacking)}" if lacking else "by other links"
            text = f"as path {like + 1}, but {how}"
    return joined([tag("b", f"Path {at + 1}:"), f" {text}"])


def _adds(words: Words) -> str:
    return with_note("Adds to P80", words.unit)


def _effect(words: Words, row: Row) -> str:
    return starred(words.span(row["effect"], True), row["rough"])


def _chance(row: Row) -> str:
    return starred(chance(row["criticality"]), row["rough"])


def _ranked(name: str, row: Row, column: str, cells: list[str]) -> Line:
    marks = [Mark("zero", 0), Mark("gain" if (row[column] or 0) < 0 else "bar", 0, row[column] or 0)]
    if row["rough"] and row.get("low") is not None and row.get("high") is not None:
        marks.append(Mark("whisker", row["low"], row["high"]))
    return Line(name, marks, cells, "doubtful" * row["rough"])


def _ranking(words: Words, name: str, chart: Html, rows: list[Row], key: list[tuple[str, str]]) -> Section:
    table = words.findings.tables[name]
    cut = len(rows) < table.rows.num_rows
    largest = f"The largest {len(rows)} of {table.rows.num_rows:,}." * cut
    drawing = figure(chart, largest, ROUGH_NOTE * any(row["rough"] for row in rows), key=key)
    return section(name, table.title, paragraph(table.note), drawing, words.listed(table, "In full") if cut else None)

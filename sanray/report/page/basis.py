"""The sections on what the answer rests on: the schedule's health, and every assumption."""

from collections.abc import Iterator
from itertools import groupby

import pyarrow as pa

from sanray.report.findings import Findings, Table
from sanray.report.page.answer import MOST_WARNINGS
from sanray.report.page.markup import Html, Section, joined, paragraph, section, tag
from sanray.report.page.tables import table
from sanray.report.page.words import Words, chance, named, rows_of

_MOST_ACTIVITIES, _ROOM_FOR_ACTIVITIES = 5000, 2_000_000
_MOST_ASSUMPTIONS = 150
_MOST_RISKS_UNFOLDED = 40
_VERDICTS = {"pass": ("Pass", "passes"), "fail": ("Fail", "fails")}


def checks(words: Words) -> Iterator[Section]:
    if not (rows := rows_of(words.findings, "checks")):
        return
    verdicts = [_VERDICTS.get(row["verdict"], ("Not made", "faint")) for row in rows]
    cells = {
        "No.": [str(row["number"]) for row in rows],
        "Check": [row["check"] for row in rows],
        "Verdict": [tag("span", text, class_=f"verdict {look}") for text, look in verdicts],
        "Result": [row["result"] or "" for row in rows],
        "Limit": [row["limit"] or "" for row in rows],
        "Activities": [row.get("activities") or "" for row in rows],
    }
    passed, failed = (sum(row["verdict"] == verdict for row in rows) for verdict in _VERDICTS)
    unmade = len(rows) - passed - failed
    tally = tag(
        "strong", f"{passed} of {passed + failed} checks pass" + f"; {unmade} more cannot be made" * bool(unmade) + ". "
    )
    looks = {"No.": "number minor", "Limit": "minor", "Activities": "minor faint ids"}
    found = words.findings.tables["checks"]
    yield section("checks", found.title, paragraph(tally, found.note), table(cells, looks, sortable=False))


def assumptions(findings: Findings, words: Words | None) -> Iterator[Section]:
    """Those of a sweep are its warnings, and the top of the page may have room for them all."""
    rows = rows_of(findings, "assumptions", _MOST_ASSUMPTIONS)
    if not rows or (words is None and len(findings.warnings) <= MOST_WARNINGS):
        return
    listed = (
        joined([tag("dt", topic), tag("dd", *(tag("p", row["text"]) for row in group))])
        for topic, group in groupby(rows, lambda row: row["topic"])
    )
    rest = findings.tables["assumptions"].rows.num_rows - len(rows)
    more = paragraph(f"The workbook has {rest:,} more." * bool(rest))
    yield section("assumptions", "Assumptions", tag("dl", *listed), more, *(_inputs(words) if words else ()))


def _inputs(words: Words) -> Iterator[Html | None]:
    tables = words.findings.tables
    if register := tables.get("register"):
        yield tag("h3", register.title)
        yield paragraph(register.note)
        few = register.rows.num_rows <= _MOST_RISKS_UNFOLDED
        yield _register(words) if few else words.listed(register, "Risks")
    if activities := _activities(words.findings):
        yield tag("div", tag("h3", "Activities"), paragraph(activities.note), class_="unprinted")
        yield words.listed(activities, "Durations and criticality", _MOST_ACTIVITIES, _ROOM_FOR_ACTIVITIES)


def _register(words: Words) -> Html:
    rows = rows_of(words.findings, "register")
    cells: dict[str, list[str]] = {
        "Risk": [named(row["risk"], row["name"]) for row in rows],
        "Probability": [chance(row["probability"]) for row in rows],
        **{
            name.capitalize(): [row.get(name) or "" for row in rows]
            for name in ("effect", "impact", "cost", "activities")
        },
    }
    return table(
        cells,
        {
            "Risk": "long",
            "Probability": "number",
            "Effect": "long",
            "Impact": "long",
            "Cost": "long",
            "Activities": "ids",
        },
    )


def _activities(findings: Findings) -> Table | None:
    """The durations with each one's criticality, the most critical first."""
    durations, critical = findings.tables.get("durations"), findings.tables.get("criticality")
    if not (durations and critical):
        return durations or critical
    places = {id_: at for at, id_ in enumerate(critical.rows["activity"].to_pylist())}
    own = [places.get(id_) for id_ in durations.rows["activity"].to_pylist()]
    order = sorted(range(len(own)), key=lambda at: len(places) if own[at] is None else own[at] or 0)
    chances = critical.rows["criticality"].take(pa.array(own, pa.int64()))
    column = next(column for column in critical.columns if column.name == "criticality")
    return durations._replace(
        columns=(*durations.columns, column), rows=durations.rows.append_column("criticality", chances).take(order)
    )

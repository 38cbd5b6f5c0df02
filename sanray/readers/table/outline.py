"""Summary rows. Their duration is the span of their subtasks: as activities they would set a floor under the finish."""

from itertools import pairwise

from sanray.network.checks import check_size
from sanray.network.faults import Faults, listing, quoted
from sanray.network.model import Activity, Link
from sanray.readers.cells.grid import assume, warn
from sanray.readers.table.layout import Layout
from sanray.readers.table.nesting import Subtasks
from sanray.readers.table.vocabulary import SPANNING_TYPES, squeezed

_SCHEDULE_COLUMNS = ("start", "finish", "resourcenames", "taskmode", "comienzo", "inicio", "debut", "anfang")


def _planned(activity: Activity) -> float:
    """The typical duration, or 0 where it is not plain."""
    value = activity.parameters.get("value", activity.parameters.get("mode"))
    return value if isinstance(value, float) else 0.0


def leave_out_spanning_rows(layout: Layout, ids: list[str | None], links: list[list[Link]], source: str) -> None:
    """Primavera's level-of-effort and WBS summary rows last as long as others do, and drive nothing. In place."""
    if "type" not in layout.columns:
        return
    rows = [index for index, text in enumerate(layout.cells("type")) if ids[index] and squeezed(text) in SPANNING_TYPES]
    spanning = dict.fromkeys(ids[index] or "" for index in rows)
    for index in rows:
        ids[index], links[index] = None, []
    links[:] = [[link for link in row if link.predecessor not in spanning] for row in links]
    if spanning:
        assume(source, f"level-of-effort and WBS summary rows, left out with their links: {listing(list(spanning))}.")


class Outline:
    def __init__(self, layout: Layout, ids: list[str | None]) -> None:
        self._layout = layout
        self._ids = ids

    def dissolve_summaries(self, below: Subtasks, links: list[list[Link]], faults: Faults) -> list[str | None]:
        """Hand each summary's links to its subtasks, in place. Returns the ids, with None for the summaries."""
        ids = self._ids
        if not below:
            return list(ids)
        by_id = {ids[summary]: tasks for summary, tasks in below.items()}

        def refuse(index: int, link: Link, summary: str | None) -> None:
            cause = (
                f"this {link.kind} link of the summary {quoted(summary or '')} cannot pass to its subtasks. Link them."
            )
            faults.add(cause, self._layout.rows[index], activity=ids[index])

        count = 0
        for summary, tasks in below.items():
            for link in links[summary]:
                if link.kind[1] == "F" or not tasks:
                    refuse(summary, link, ids[summary])
                    continue
                check_size(faults.source, 0, count := count + len(tasks))
                for task in tasks:
                    links[task].append(link)
            links[summary] = []
        firsts: dict[str, list[int]] = {}
        given = list(links)
        for index, row in enumerate(given):
            links[index] = [link for link in row if link.predecessor not in by_id]
            for link in row:
                if (subtasks := by_id.get(link.predecessor)) is None:
                    continue
                if link.kind[0] == "S" and subtasks:
                    if link.predecessor not in firsts:
                        firsts[link.predecessor] = self._first(subtasks, given)
                    subtasks = firsts[link.predecessor]
                if not subtasks:
                    refuse(index, link, link.predecessor)
                    continue
                check_size(faults.source, 0, count := count + len(subtasks))
                links[index] += [link._replace(predecessor=ids[task] or "") for task in subtasks]
        assume(
            faults.source, f"summary rows, left out in favour of their subtasks: {listing([x or '' for x in by_id])}."
        )
        return [None if index in below else id_ for index, id_ in enumerate(ids)]

    def _first(self, tasks: list[int], links: list[list[Link]]) -> list[int]:
        """A subtask that starts when its summary does, whatever the durations; or none."""
        inside = set(self._ids[tasks[0] : tasks[-1] + 1])
        leading = [
            task
            for task in tasks
            if not any(link.predecessor in inside and link.kind[1] == "S" and link.lag >= 0 for link in links[task])
        ]
        waits = {frozenset(links[task]) for task in leading}
        together = len(waits) == 1 and all(link.kind[1] == "S" for link in links[leading[0]])
        return leading[:1] if len(leading) == 1 or together else []

    def warn_of_likely_summaries(self, activities: list[Activity], unlinked: set[str | None], source: str) -> None:
        """Without a column that says so, a long unlinked row may be a summary or an activity."""
        if self._layout.columns.keys() & {"level", "summary", "wbs"}:
            return
        scheduled = any(column.heading.key in _SCHEDULE_COLUMNS for column in self._layout.unused) or any(
            text[-1:].isalpha() and text[:1].isdigit() for text in self._layout.cells("duration")[:100]
        )
        exported = scheduled and len(unlinked) < len(activities)
        likely = [
            upper.id
            for upper, lower in pairwise(activities)
            if upper.id in unlinked
            and _planned(upper) > _planned(lower) > 0
            and (exported or lower.id.startswith(upper.id + "."))
        ]
        if likely:
            advice = "If they are summaries, remove them or add the column Outline Level."
            warn(source, f"long and without links, but read as activities: {listing(likely)}. {advice}")

"""From a grid of text to a network."""

from collections import Counter
from collections.abc import Mapping

from sanray.network.faults import SHOWN, Faults, listing, quoted
from sanray.network.model import Activity, Link, Network
from sanray.readers.cells.grid import Grid, Items, Unreadable, assume, folded, note, warn
from sanray.readers.dependence.plan_columns import PlanColumns
from sanray.readers.table.durations import DurationReader, milestone
from sanray.readers.table.headers import Chosen, upright
from sanray.readers.table.inferences import Inferences
from sanray.readers.table.layout import Layout, lay_out
from sanray.readers.table.links import lag_texts
from sanray.readers.table.nesting import Nesting
from sanray.readers.table.outline import Outline, leave_out_spanning_rows
from sanray.readers.table.precedence import read_arcs, read_links
from sanray.readers.table.quantities import NUMERIC_ROLES, Quantities
from sanray.readers.table.signs import Table
from sanray.readers.table.unmodelled import warn_of_unused_columns
from sanray.readers.table.vocabulary import JOINING_WORDS, MILESTONES, NO, PROJECT_WORDS, TOTALS, YES, words_in


def read_table(grid: Grid, chosen: Chosen, faults: Faults, inferences: Inferences) -> tuple[Network, Mapping[str, str]]:
    """The network, yet to be checked, and the header of each role. What is wrong with the cells goes to `faults`."""
    given, grid = grid, upright(grid, chosen)
    if grid is not given:
        note(grid.source, "the activities are in columns, so a row in these messages is a column of the file.")
    layout = lay_out(grid, chosen, faults, inferences)
    ids = _read_ids(layout, faults)
    known = {id_ for id_ in ids if id_}
    quantities = Quantities(grid, layout, (lag for _, column in layout.links for lag in lag_texts(column.cells, known)))
    given.unit = quantities.clock.unit if quantities.clock.statement() else None
    given.units = frozenset(quantities.clock.units)
    arcs = read_arcs(layout, ids, faults)
    links = read_links(layout, ids, quantities, faults)
    _leave_out_totals(layout, ids, arcs, links, grid.source)
    leave_out_spanning_rows(layout, ids, links, grid.source)
    below = Nesting(layout, ids, links, quantities, faults).subtasks(grid, inferences)
    outline = Outline(layout, ids)
    ids = outline.dissolve_summaries(below, links, faults)
    alone = set() if any(arcs) else _unlinked(ids, links)
    names = layout.cells("name")

    reader = DurationReader(layout, faults)
    distributions = layout.cells("distribution")
    activities, places, headings, timeless = [], [], [], []
    for index, (id_, values) in enumerate(zip(ids, quantities.rows(faults, ids), strict=True)):
        if id_ is None:
            continue
        # A row at fault stays as a milestone, so that the checks of its links go on.
        duration = milestone() if values is None else reader.read(index, id_, distributions[index], values)
        if duration is None:
            if index in alone:
                headings.append(id_)
                continue
            timeless.append(index)
            duration = milestone()
        places.append(index)
        name = " ".join(names[index].split()) or None
        activities.append(
            Activity(id_, *duration, arcs[index], tuple(dict.fromkeys(links[index])), name, layout.rows[index])
        )

    extras = PlanColumns(grid, layout, quantities, below, places, chosen)
    if not faults:
        reader.tell()
        activities, given.label_faults = extras.completed(activities), extras.label_faults
        if not below:
            outline.warn_of_likely_summaries(activities, {ids[index] for index in alone}, grid.source)
        warn_of_unused_columns(Table(layout, ids, links, quantities, bool(below)), grid.source)
        _tell_of_empty_durations(layout, ids, timeless, headings, grid.source)
        if statement := quantities.clock.statement():
            note(grid.source, statement)
        if unset := [name for name in quantities.shared if name not in grid.params]:
            note(grid.source, f"read as shared parameters, whose values `params` must give: {listing(unset)}.")
        if not layout.links and len(activities) > 1 and not any(arcs):
            assume(grid.source, "no column gives predecessors, so all activities run side by side.")
    headers = {role: column.header for role, column in layout.columns.items()}
    cost_faults = tuple(extras.cost_faults.lines()[:SHOWN])
    return Network(tuple(activities), grid.params, grid.source, cost_faults=cost_faults), headers


def _read_ids(layout: Layout, faults: Faults) -> list[str | None]:
    """None for a row that is no activity."""
    column = layout.columns.get("id")
    cells = column.cells if column else map("-".join, zip(layout.cells("from"), layout.cells("to"), strict=True))
    content = [
        layout.columns[role].cells for role in (*NUMERIC_ROLES, "distribution", "from") if role in layout.columns
    ]
    content += [column.cells for _, column in layout.links]
    header = column.header if column else None
    ids: list[str | None] = []
    for index, text in enumerate(cells):
        if type(text) is Unreadable or type(text) is Items:
            cause = text.cause if type(text) is Unreadable else "an id cannot be a list."
            faults.add(f"{quoted(text)}: {cause}", layout.rows[index], header)
            text = ""
        elif text in ("", "-") and any(cells[index] for cells in content):
            if any(_is_total(other.cells[index]) for other in (*layout.columns.values(), *layout.unused)):
                note(faults.source, f"row {layout.rows[index]} is left out as a total.")
            else:
                faults.add(
                    "the row has no id. Give it one, or remove the row if it is a total.", layout.rows[index], header
                )
        ids.append(" ".join(text.split()) if text not in ("", "-") else None)
    _refuse_switched_off(layout, ids, header, faults)
    return ids


def _refuse_switched_off(layout: Layout, ids: list[str | None], header: str | None, faults: Faults) -> None:
    """Whether the links through such a row should hold is for the user to say."""
    hashed = [index for index, id_ in enumerate(ids) if id_ and id_[0] == "#"]
    for index in hashed if len(hashed) <= len(ids) / 2 else ():
        faults.add("is this row commented out? Remove it, or its #.", layout.rows[index], header, ids[index])
    if active := layout.columns.get("active"):
        for row, id_, text in zip(layout.rows, ids, active.cells, strict=True):
            if id_ and folded(text) in NO:
                cause = "the activity is switched off. Remove its row, or keep it with columns.active=null."
                faults.add(cause, row, active.header, id_)


def _unlinked(ids: list[str | None], links: list[list[Link]]) -> set[int]:
    starts = {index: id_ for index, id_ in enumerate(ids) if id_ and not links[index]}
    unreferred = set(starts.values()).difference(link.predecessor for row in links for link in row)
    return {index for index, id_ in starts.items() if id_ in unreferred}


def _leave_out_totals(
    layout: Layout, ids: list[str | None], arcs: list[tuple[str, str] | None], links: list[list[Link]], source: str
) -> None:
    names = layout.cells("name")
    totals = [index for index, id_ in enumerate(ids) if id_ and (_is_total(id_) or _is_total(names[index]))]
    if not totals:
        return
    alone = _unlinked(ids, links)
    touching = Counter(node for arc in arcs if arc for node in set(arc))
    for index in totals:
        if index in alone and all(touching[node] == 1 for node in arcs[index] or ()):
            warn(source, f"row {layout.rows[index]} is left out as a total: nothing links it to an activity.")
            ids[index] = None


def _is_total(text: str) -> bool:
    return text.lower().strip(" :*.").replace(" ", "") in TOTALS


def _says_milestone(text: str, header: str) -> bool:
    """True of "Gate 2" and "End of project", but not of "Finish the floor"."""
    words = words_in(text) - JOINING_WORDS - PROJECT_WORDS
    return bool(words) and (words <= MILESTONES or (header in MILESTONES and words <= YES))


def _tell_of_empty_durations(
    layout: Layout, ids: list[str | None], timeless: list[int], headings: list[str], source: str
) -> None:
    """An empty duration is a milestone's, or was forgotten: only a row that says which is spared the warning."""
    columns = (*layout.columns.values(), *layout.unused)
    marked: list[str] = []
    unmarked: list[str] = []
    for index in timeless:
        said = any(_says_milestone(column.cells[index], column.heading.key) for column in columns)
        (marked if said else unmarked).append(ids[index] or "")
    if marked:
        assume(source, f"without a duration, so read as milestones: {listing(marked)}.")
    if unmarked:
        warn(source, f"without a duration, so read as milestones: {listing(unmarked)}. Write 0 to confirm it.")
    if headings:
        warn(source, f"without a duration or a link, so left out as headings or remarks: {listing(headings)}.")

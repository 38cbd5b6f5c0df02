"""Tables of text, which page.js can sort and filter."""

from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate

from sanray.report.page.markup import Html, cell, joined, tag
from sanray.wording import counted

MOST_BYTES = 400_000  # of one table, so that long names or paths cannot swell the page

_BYTES_OF_A_CELL = 28  # about, besides its text

Cells = Mapping[str, Sequence[str]]  # by heading


def table(columns: Cells, looks: Mapping[str, str], doubtful: Collection[int] = (), sortable: bool = True) -> Html:
    """`looks` gives columns a class of page.css. A column with nothing in it is left out."""
    kept = {heading: cells for heading, cells in columns.items() if any(cells)}
    classes = [looks.get(heading, "") for heading in kept]
    head = tag("tr", *(tag("th", heading, class_=look) for heading, look in zip(kept, classes, strict=True)))
    lines = [
        tag("tr", *map(cell, cells, classes), class_="doubtful" * (at in doubtful))
        for at, cells in enumerate(zip(*kept.values(), strict=True))
    ]
    whole = tag("table", tag("thead", head), tag("tbody", *lines), class_="sortable" * (sortable and len(lines) > 1))
    return tag("div", whole, class_="scrolls")


def folded(
    title: str,
    columns: Cells,
    looks: Mapping[str, str],
    doubtful: Collection[int],
    total: int,
    order: str = "first",
    room: int = MOST_BYTES,
    open_up_to: int = 0,
) -> Html:
    """Behind a line that says how many of the `total` rows it has: as many as fit in `room` bytes."""
    rows = zip(*(cells for cells in columns.values() if any(cells)), strict=True)
    sizes = (len("".join(row).encode(errors="replace")) + _BYTES_OF_A_CELL * len(row) for row in rows)
    count = max(1, sum(size <= room for size in accumulate(sizes)))
    marked = {at for at in doubtful if at < count}
    size = counted(total, "row") if count == total else f"the {order} {count:,} of {total:,} rows"
    summary = joined([f"{title}: {size}", f", {len(marked):,} with a wide interval" * bool(marked)])
    body = table({heading: cells[:count] for heading, cells in columns.items()}, looks, marked)
    return tag("details", tag("summary", summary), body, open="open" * (count <= open_up_to))

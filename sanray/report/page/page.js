// What the page gains with script. Everything that it shows is there without.
"use strict";

const FEWEST_TO_FILTER = 13; // rows
const SHOWN_AT_FIRST = 200;
const inWords = new Intl.Collator(undefined, { numeric: true }).compare;

function make(name, properties) {
  return Object.assign(document.createElement(name), properties);
}

// A cell's number is its data-value, or else the number that its text begins with.
function keyOf(cell) {
  const text = cell.textContent.trim();
  if (!cell.classList.contains("number")) return text;
  return parseFloat(cell.dataset.value ?? text.replace("−", "-").replace("∞", "Infinity").replaceAll(",", ""));
}

function sort(table, heading) {
  const numeric = heading.classList.contains("number");
  const before = heading.getAttribute("aria-sort");
  const sign = (before ? before === "ascending" : numeric) ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = table.tBodies[0];
  const keyed = Array.from(body.rows, (row) => ({ row, key: keyOf(row.cells[heading.cellIndex]) }));
  const blank = ({ key }) => key === "" || Number.isNaN(key);
  const order = numeric ? (a, b) => (a > b) - (a < b) : inWords;
  keyed.sort((a, b) => blank(a) - blank(b) || sign * order(a.key, b.key));
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
}

function addSorting(table, sorted) {
  for (const heading of table.tHead.querySelectorAll("th:not(.track)")) {
    if (!heading.textContent.trim()) continue;
    const button = make("button", { type: "button" });
    button.onclick = () => {
      sort(table, heading);
      sorted();
    };
    button.append(...heading.childNodes);
    heading.append(button);
  }
}

// Returns the function that shows the rows that match. A browser takes seconds to lay out thousands, so those wait.
function addFilter(table) {
  const input = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const count = make("output");
  const more = make("button", { type: "button", textContent: "Show all" });
  const textOf = (row) => (row.words ??= Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase());
  let most = SHOWN_AT_FIRST;
  const update = () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    const rows = Array.from(table.tBodies[0].rows);
    let found = 0;
    for (const row of rows) row.hidden = !words.every((word) => textOf(row).includes(word)) || ++found > most;
    const [matching, all] = [found, rows.length].map((number) => number.toLocaleString("en"));
    more.hidden = found <= most;
    if (found > most) count.value = `The first ${most} of ${matching} rows`;
    else count.value = words.length ? `${matching} of ${all} rows` : "";
  };
  input.oninput = update;
  more.onclick = () => {
    most = Infinity;
    update();
  };
  const bar = make("div", { className: "filter" });
  bar.append(input, count, more);
  table.parentElement.before(bar);
  update();
  return update;
}

// data-readings lists [x, y, text], in percent of the plot from its top left corner.
function addReadout(plot) {
  const dot = make("i", { className: "reading-dot" });
  const label = make("output", { className: "reading" });
  const alongX = "along" in plot.dataset;
  let points;
  let current = -1;
  const all = () => (points ??= JSON.parse(plot.dataset.readings));
  const show = (at) => {
    current = at;
    dot.hidden = label.hidden = at < 0;
    if (at < 0) return;
    const [x, y, text] = all()[at];
    label.value = text;
    dot.style.cssText = `left:${x}%;top:${y}%`;
    label.style.cssText = `left:${x}%;top:${y}%;transform:translate(${-x}%,${y < 20 ? "14px" : "calc(-100% - 14px)"})`;
  };
  plot.onpointermove = plot.onpointerdown = (event) => {
    const box = plot.getBoundingClientRect();
    const distances = all().map(([x, y]) =>
      Math.hypot(
        box.left + (x * box.width) / 100 - event.clientX,
        alongX ? 0 : box.top + (y * box.height) / 100 - event.clientY,
      ),
    );
    show(distances.reduce((best, distance, at) => (distance < distances[best] ? at : best), 0));
  };
  plot.onpointerleave = (event) => event.pointerType === "mouse" && show(-1);
  plot.onblur = () => show(-1);
  plot.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const last = all().length - 1;
    if (event.key === "Escape") show(-1);
    if (!step) return;
    event.preventDefault();
    show(current < 0 ? last >> 1 : Math.max(0, Math.min(last, current + step)));
  };
  plot.tabIndex = 0;
  plot.append(dot, label);
  show(-1);
}

for (const table of document.querySelectorAll("table.sortable")) {
  const isLong = table.tBodies[0].rows.length >= FEWEST_TO_FILTER && !table.classList.contains("chart");
  addSorting(table, isLong ? addFilter(table) : () => {});
}
document.querySelectorAll("[data-readings]").forEach(addReadout);
for (const frame of document.querySelectorAll("#network .drawn")) {
  frame.scrollLeft = (frame.scrollWidth - frame.clientWidth) / 2; // on a narrow page, begin in the middle
}

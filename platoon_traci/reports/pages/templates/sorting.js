// A click on a heading of a sortable table orders its rows by that column, and a second click reverses them.

function keyOf(cell) {
  const text = cell.dataset.order ?? cell.textContent;
  return text === "" || Number.isNaN(Number(text)) ? text : Number(text);
}

function compareKeys(a, b) {
  if (typeof a === "number" && typeof b === "number") return a - b;
  return String(a).localeCompare(String(b), "en", { numeric: true });
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keyed = [...body.rows].map((row) => ({ row, key: keyOf(row.cells[heading.cellIndex]) }));
  // Rows with no value come last in either direction.
  keyed.sort((a, b) => (a.key === "") - (b.key === "") || sign * compareKeys(a.key, b.key));
  body.append(...keyed.map(({ row }) => row));
}

for (const button of document.querySelectorAll("table.sortable th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}

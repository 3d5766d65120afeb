"use strict";

const collator = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const current = heading.getAttribute("aria-sort");
  const flipped = current === "ascending" ? "descending" : "ascending";
  const direction = current ? flipped : heading.dataset.first;
  const sign = direction === "ascending" ? 1 : -1;
  const compare = (a, b) => {
    if (a.dataset.sort === undefined) return sign * collator.compare(a.textContent, b.textContent);
    const [x, y] = [parseFloat(a.dataset.sort), parseFloat(b.dataset.sort)];
    // Missing numbers come last either way.
    return isNaN(x) || isNaN(y) ? isNaN(x) - isNaN(y) : sign * (x - y);
  };
  const column = heading.cellIndex;
  const rows = [...body.rows].map((row) => [row.cells[column], row]);
  const sorted = new DocumentFragment();
  body.replaceChildren();
  for (const [, row] of rows.sort(([a], [b]) => compare(a, b))) sorted.append(row);
  body.append(sorted);
  const form = document.querySelector(`[data-table="${body.parentNode.id}"]`);
  if (form) filter(form);
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction);
}

function filter(form) {
  const rows = [...document.getElementById(form.dataset.table).tBodies[0].rows];
  // So that chr1 does not match chr10, nor dominant overdominant.
  const words = form.elements.text.value.toLowerCase().split(/\s+/)
    .map((word) => word.replace(/^chr(\d+|[xy])$/, "$&:").replace(/^dominant$/, " $&"));
  const { all } = form.elements;
  const limit = all && !all.checked ? Number(all.dataset.limit) : Infinity;
  let shown = 0;
  for (const row of rows) {
    const cells = [...row.cells].map((cell) => cell.textContent);
    const text = [...cells, row.dataset.words ?? ""].join(" ").toLowerCase();
    row.hidden = !(shown < limit && words.every((word) => text.includes(word)));
    shown += !row.hidden;
  }
  form.querySelector("output").value = shown < rows.length ? `${shown} of ${rows.length} shown` : "";
}

async function copy(button) {
  const source = document.getElementById(button.dataset.source);
  try {
    await navigator.clipboard.writeText(source.innerText);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(source);
    button.textContent = "Selected: now copy it";
  }
}

for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
for (const form of document.querySelectorAll(".filters")) {
  if (form.elements.all) filter(form);
  form.addEventListener("input", () => filter(form));
  form.addEventListener("submit", (event) => event.preventDefault());
}
for (const button of document.querySelectorAll(".copy")) {
  button.addEventListener("click", () => copy(button));
}

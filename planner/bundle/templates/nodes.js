const table = one("#nodes"), rows = [...table.tBodies[0].rows];
const idOf = (row) => row.cells[0].textContent;
const wordColumns = all("th.word", table).map((th) => th.cellIndex);
const FOLD = 60;
let order = [...rows.keys()];

const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

function powerParts(microwatts) {
  const total = microwatts.reduce((sum, part) => sum + part);
  const power = (part) => (part < 1000 ? `${figure(part)} µW` : `${figure(part / 1000)} mW`);
  return microwatts.flatMap((part, i) => (part ? `${data.parts[i]}: ${power(part)} (${Math.round((100 * part) / total)}%)` : [])).join(" · ");
}

function pick(index) {
  rows[picked]?.classList.remove("picked");
  picked = index;
  const panel = one("#picked"), row = rows[index];
  panel.hidden = !row;
  if (row) {
    row.classList.add("picked");
    const [, , , , origin, energy, parts, airtime] = data.figures[index];
    const line = (text, tag = "div") => Object.assign(document.createElement(tag), { textContent: text });
    const cells = all("th", table).map((th, i) => [th.textContent.trim(), row.cells[i].textContent]);
    const link = Object.assign(line("{{ 'Build sheet for this node' if builds else 'Checklist for this node' }}", "a"), { href: `build-sheets.html#node=${encodeURIComponent(idOf(row))}` });
    panel.replaceChildren(
      line(idOf(row), "b"),
      line(cells.slice(1).filter(([, text]) => text !== "–").map((cell) => cell.join(": ")).join(" · ")),
      line(parts ? powerParts(parts) : ""),
      line(airtime ? `Each uplink: ${figure(airtime)} ms on air` : ""),
      line(origin ? `Source of the power: ${origin}` : ""),
      line((energy || []).flatMap((wh, i) => (wh ? `${data.steps[i]}: ${wh} Wh` : [])).join(" · ")),
      link,
    );
  }
  filter();
  draw();
}

function filter() {
  const wanted = one("#find").value.trim().toLowerCase();
  const matches = (row) =>
    idOf(row).toLowerCase().includes(wanted) ||
    [`pack ${row.cells[1].textContent.toLowerCase()}`, ...wordColumns.map((i) => row.cells[i].textContent.toLowerCase()), row.classList.contains("weak") && "weak"].includes(wanted);
  let found = 0;
  for (const i of order) {
    rows[i].hidden = !matches(rows[i]);
    rows[i].classList.toggle("later", !rows[i].hidden && ++found > FOLD && i !== picked);
  }
  const folded = found > FOLD && !table.classList.contains("unfolded");
  one("#shown").textContent = `${folded ? `First ${FOLD} of ` : ""}${found.toLocaleString("en")} ${found === 1 ? "node" : "nodes"}`;
  one("#unfold").hidden = !folded;
}

function sortBy(th) {
  const sign = th.ariaSort === "ascending" ? -1 : 1, column = th.cellIndex;
  all("th", table).forEach((other) => other.removeAttribute("aria-sort"));
  th.ariaSort = sign > 0 ? "ascending" : "descending";
  const numeric = all("th.n", table).indexOf(th), words = new Intl.Collator("en", { numeric: true });
  const values = data.radio[all("th.radio", table).indexOf(th)] ?? data.figures.map((figures) => figures[th.dataset.figure]);
  const keys = rows.map((row, i) => (numeric < 0 ? row.cells[column].textContent : values[i] ?? 1e99));
  order.sort((a, b) => sign * (numeric < 0 ? words.compare(keys[a], keys[b]) : keys[a] - keys[b]));
  filter();
  const body = document.createElement("tbody");
  table.tBodies[0].replaceWith(body);
  order.forEach((i) => body.append(rows[i]));
}

one("#find").oninput = filter;
one("#unfold").onclick = () => (table.classList.add("unfolded"), filter());
table.onclick = ({ target }) => {
  const index = rows.indexOf(target.closest("tr"));
  if (target.closest("th")) sortBy(target.closest("th"));
  if (index < 0) return;
  if (view.zoom > 1 && points[index]) [view.x, view.y] = points[index];
  pick(index);
  one("#picked").scrollIntoView({ block: "end" });
};
pick(-1);

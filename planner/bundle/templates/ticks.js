{% include "fold.js" %}

// Entries are stored with the pack that they were made for, and shown only for that pack.
const tickRows = all("tr[data-pack]");
const ids = new Map(tickRows.map((row) => [row, one(".id", row).textContent]));
const idOf = (row) => ids.get(row);
const keyOf = (row) => JSON.stringify(["packplan", 1, LIST, document.documentElement.dataset.site, idOf(row)]);

function stored(row) {
  try {
    const entry = JSON.parse(localStorage.getItem(keyOf(row)));
    if (entry?.pack !== row.dataset.pack) return null;
    return { ...entry, flashed: entry.flashed && entry.record === row.dataset.record };
  } catch {
    one("#unsaved").hidden = false;
    return null;
  }
}

// Inputs are slow to make, so rows past the fold have none until they are shown or hold an entry.
function equip(row) {
  if (one("input", row)) return;
  [...row.parentNode.firstElementChild.cells].forEach((cell, i) => i && (row.cells[i].innerHTML = cell.innerHTML));
}

const filled = new Set();

function restore() {
  for (const row of tickRows) {
    const entry = stored(row);
    if (!entry && !filled.has(row)) continue;
    filled.add(row);
    equip(row);
    for (const input of all("input", row)) {
      if (input.type === "checkbox") input.checked = !!entry?.[input.name];
      else input.value = entry?.[input.name] ?? "";
    }
  }
  count();
}

function count() {
  const totals = new Map();
  for (const body of new Set(tickRows.map((row) => row.parentNode))) {
    for (const { name } of all("[type=checkbox]", body.rows[0])) totals.set(name, (totals.get(name) ?? 0) + body.rows.length);
  }
  const done = ([name, total]) => `${all(`[name=${name}]:checked`).length} of ${total} ${name}`;
  one("#progress").textContent = [...totals].map(done).join(" · ");
}

addEventListener("input", ({ target }) => {
  const row = target.closest("tr[data-pack]");
  if (!row) return;
  filled.add(row);
  const values = all("input", row).map((input) => [input.name, input.type === "checkbox" ? input.checked : input.value]);
  try {
    localStorage.setItem(keyOf(row), JSON.stringify({ ...row.dataset, ...Object.fromEntries(values) }));
  } catch {
    one("#unsaved").hidden = false;
  }
  if (target.type === "checkbox") count();
});
addEventListener("storage", restore);
restore();

function showOnly(wanted) {
  tickRows.forEach((row) => (row.hidden = !wanted(idOf(row))));
  for (const section of all("section.ticks")) {
    const found = all("tr[data-pack]:not([hidden])", section);
    section.hidden = !found.length;
    fold(section, found, equip);
  }
}
const search = () => showOnly((id) => id.toLowerCase().includes(one("#find").value.trim().toLowerCase()));
one("#find").oninput = search;

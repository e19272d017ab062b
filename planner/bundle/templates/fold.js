// Laying out thousands of items takes seconds, so the screen shows the first few. Paper gets all.
function fold(list, items, prepare = () => {}) {
  const note = one(".fold", list);
  if (!note) return;
  const most = Number(note.dataset.most);
  const folded = list.classList.contains("folded");
  items.forEach((item, i) => item.classList.toggle("later", i >= most));
  (folded ? items.slice(0, most) : items).forEach(prepare);
  note.hidden = items.length <= most || !folded;
  one("span", note).textContent = `First ${most} of ${items.length.toLocaleString("en")}. All are printed.`;
  one("button", note).onclick = () => (list.classList.remove("folded"), fold(list, items, prepare));
}

// Points are the nodes, then the sinks: east and north in metres, layer, and parent.
const map = one("#map"), points = data.points;
const view = { zoom: 1, x: 0, y: 0, width: 0, height: 0, scale: 1, paper: 0 };
const factorColumn = all("#nodes th").find((th) => th.textContent.trim() === "Spreading factor")?.cellIndex;
let picked = -1;

const project = (i) => [
  view.width / 2 + (points[i][0] - view.x) * view.scale,
  view.height / 2 - 6 - (points[i][1] - view.y) * view.scale,
];
const pair = ([x, y], k = 1) => `${(x / k).toFixed(1)} ${(y / k).toFixed(1)}`;

function draw() {
  if (!map) return;
  const [spanX, spanY] = data.span, width = view.paper || map.clientWidth || 700;
  const height = Math.round(Math.min(Math.max(((width - 70) * spanY) / spanX + 80, 200), width * 1.1, view.paper ? 500 : 620));
  const scale = view.zoom * Math.min((width - 70) / spanX, (height - 80) / spanY);
  Object.assign(view, { width, height, scale });
  map.setAttribute("viewBox", `0 0 ${width} ${height}`);
  map.classList.toggle("zoomed", view.zoom > 1);

  const at = points.map((point, i) => point && project(i));
  const inside = (i) => at[i] && at[i][0] > -9 && at[i][0] < width + 9 && at[i][1] > -9 && at[i][1] < height + 9;
  const visible = [...at.keys()].filter(inside);
  // Marks shrink as they crowd, so that a large site still shows its pattern.
  const area = Math.min(width, spanX * scale + 60) * Math.min(height, spanY * scale + 60);
  const size = Math.max(0.3, Math.min(1.15, Math.sqrt(area / (visible.length || 1)) / 17));
  all(".layer", map).forEach((path, layer, layers) => {
    const k = layer === layers.length - 1 ? 1 : size;
    const own = visible.filter((i) => points[i][2] === layer);
    path.setAttribute("d", own.map((i) => `M${pair(at[i], k)}${path.dataset.shape}`).join(""));
    path.setAttribute("transform", `scale(${k})`);
  });
  const hop = (i) => (at[i] && at[points[i][3]] ? `M${pair(at[i])}L${pair(at[points[i][3]])}` : "");
  const ring = (i) => (at[i] ? `M${pair(at[i])}${one("#first").dataset.shape}` : "");
  const lines = [];
  all("#routes path").forEach((path, use) => {
    const ends = data.links[use].filter(([a, b]) => inside(a) || inside(b)).map(([a, b]) => [at[a], at[b]]);
    path.setAttribute("d", ends.map(([a, b]) => `M${pair(a)}L${pair(b)}`).join(""));
    path.setAttribute("stroke-width", path.dataset.width * (path.id === "weak" ? Math.max(size, 0.6) : size * size));
    for (const [a, b] of ends) lines.push([a, b, path.id === "weak" ? 4 : 3 - use]);
  });
  one("#first").setAttribute("d", ring(data.first));
  let trail = ring(picked);
  for (let i = picked; at[i]; i = points[i][3]) trail += hop(i);
  one("#trail").setAttribute("d", trail);

  drawNames(at, visible, lines);
  const power = 10 ** Math.floor(Math.log10(width / 5 / scale));
  const metres = power * [5, 2, 1].find((n) => n * power * scale <= width / 5 + 0.01);
  one("#scale").setAttribute("d", `M14 ${height - 18}v6h${metres * scale}v-6`);
  const text = one("#scale-text");
  text.textContent = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m`;
  text.setAttribute("x", metres * scale + 20);
  text.setAttribute("y", height - 11);
}

function crosses([[ax, ay], [bx, by]], [x, y, w, h]) {
  if (Math.max(ax, bx) < x || Math.min(ax, bx) > x + w || Math.max(ay, by) < y || Math.min(ay, by) > y + h) return false;
  const sides = [[x, y], [x + w, y], [x, y + h], [x + w, y + h]].map(([cx, cy]) => (bx - ax) * (cy - ay) > (by - ay) * (cx - ax));
  return sides.includes(true) && sides.includes(false);
}

// A name covers no mark and no other name, or waits for a closer view. It crosses the fewest lines that it can.
function drawNames(at, visible, lines) {
  const few = visible.length <= (view.width * view.height) / 1800;
  const musts = visible.filter((i) => i >= rows.length || i === data.first || i === picked);
  const boxes = (few ? visible : musts).map((i) => [at[i][0] - 5, at[i][1] - 5, 10, 10]);
  const free = ([x, y, w, h]) =>
    x > 2 && x + w < view.width - 2 && y > 2 && y + h < view.height - 20 &&
    boxes.every(([a, b, c, d]) => x >= a + c || a >= x + w || y >= b + d || b >= y + h);
  const names = [];
  for (const i of new Set([...musts, ...(few ? visible : [])])) {
    const name = i < rows.length ? idOf(rows[i]) : data.sinks[i - rows.length];
    const factor = factorColumn && rows[i]?.cells[factorColumn].textContent.match(/SF\d+/)?.[0];
    const w = [...(factor ? `${name} ${factor}` : name)].reduce((sum, c) => sum + (c > "\u2e7f" ? 12 : 7.3), 0), [x, y] = at[i];
    const gap = musts.includes(i) ? 13 : 8;
    const places = [[x + gap, y - 6], [x - gap - w, y - 6], [x - w / 2, y - gap - 12], [x - w / 2, y + gap]];
    for (const [dx, dy] of [[0.7, 0.7], [1.2, 0.2], [0.2, 1.2]])
      for (const left of [x + gap * dx, x - gap * dx - w]) places.push([left, y - gap * dy - 12], [left, y + gap * dy]);
    const crossed = (box) => lines.reduce((sum, line) => sum + (crosses(line, box) ? line[2] : 0), 0);
    const rated = places.map((corner) => [...corner, w, 12]).filter(free).map((box) => [crossed(box), box]);
    if (!rated.length) continue;
    const box = rated.sort((a, b) => a[0] - b[0])[0][1];
    boxes.push(box);
    const text = document.createElementNS(map.namespaceURI, "text");
    text.textContent = name;
    if (factor) text.append(Object.assign(document.createElementNS(map.namespaceURI, "tspan"), { textContent: ` ${factor}` }));
    text.setAttribute("x", box[0]);
    text.setAttribute("y", box[1] + 10);
    if (musts.includes(i)) text.setAttribute("font-weight", "bold");
    names.push(text);
  }
  one("#names").replaceChildren(...names);
}

function zoom(factor, centre = points[picked]) {
  view.zoom = Math.min(Math.max(view.zoom * factor, 1), 4096);
  if (view.zoom === 1) [view.x, view.y] = [0, 0];
  else if (centre) [view.x, view.y] = centre;
  draw();
}

function pointerAt(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  return [x, y];
}

if (map) {
  let drag = null;
  all("[data-zoom]").forEach((button) => (button.onclick = () => zoom(+button.dataset.zoom)));
  map.onpointerdown = (event) => (drag = { from: pointerAt(event), x: view.x, y: view.y, moved: false });
  map.onpointerleave = map.onpointercancel = () => (drag = null);
  map.onpointermove = (event) => {
    if (!drag || view.zoom === 1) return;
    const [dx, dy] = pointerAt(event).map((value, axis) => value - drag.from[axis]);
    drag.moved ||= Math.hypot(dx, dy) > 4;
    [view.x, view.y] = [drag.x - dx / view.scale, drag.y + dy / view.scale];
    if (drag.moved) draw();
  };
  map.onpointerup = (event) => {
    if (drag && !drag.moved) {
      const [x, y] = pointerAt(event);
      let nearest = -1, least = 22;
      rows.forEach((_, i) => {
        const away = points[i] ? Math.hypot(project(i)[0] - x, project(i)[1] - y) : Infinity;
        if (away < least) [nearest, least] = [i, away];
      });
      pick(nearest);
    }
    drag = null;
  };
  map.ondblclick = (event) => {
    const [x, y] = pointerAt(event);
    zoom(2, [view.x + (x - view.width / 2) / view.scale, view.y - (y - view.height / 2 + 6) / view.scale]);
  };
  addEventListener("resize", draw);
  addEventListener("beforeprint", () => ((view.paper = 700), draw()));
  addEventListener("afterprint", () => ((view.paper = 0), draw()));
}

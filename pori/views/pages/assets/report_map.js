// Drawing the map. Marks of one colour share one path, which keeps a city's network quick to move, so
// pointing finds the nearest mark by arithmetic. A dot is a line of no length with a round cap.
const COLOURS = DATA.colours, SHADES = DATA.scale.colours;
const WIDEST_DOT = 24, LONGEST_BAR = 160;
const state = { view: DATA.views[0], chosen: undefined, cuts: [] };

const dots = (vertices) => vertices.map((v) => `M${DATA.places[v]}h.01`).join("");
const diamonds = (vertices) => vertices.map((v) => `M${DATA.places[v]}l.01.01`).join("");
const lines = (links) => links.map((link) => `M${DATA.lines[link].join("L")}`).join("");

if (DATA.shaking) shape(map, "image", { id: "shaking", preserveAspectRatio: "none", ...DATA.shaking.image });
const marks = shape(map, "g"), symbols = shape(map, "g");

// Marks grow as the vertices on the screen thin out.
function dotSize() {
  const side = Math.max(...EXTENT) / camera.scale;
  return Math.round(2 * Math.max(3, Math.min(15, 0.25 * side / Math.sqrt(DATA.names.length)))) / 2;
}

function stroke(parent, d, colour, width, attributes = {}) {
  if (d) shape(parent, "path", { d, color: colour, stroke: colour, "stroke-width": width, ...attributes });
}

function shade(value) {
  const { low, high, log } = DATA.scale;
  const share = log ? Math.log(Math.max(value, low) / low) / Math.log(high / low) : value / high;
  return Math.round(Math.min(share || 0, 1) * (SHADES.length - 1));
}

// A new source may reach some of the vertices that no route reached.
const stillCutOff = () => DATA.neverSupplied.filter((vertex) => state.view.isolation[vertex] === 1);

function draw() {
  const { view, chosen, cuts } = state, now = view === DATA.views[0], dot = state.dot = dotSize();
  const mark = (...how) => stroke(marks, ...how), square = Math.max(dot, 11);
  marks.replaceChildren();
  if (chosen) mark((chosen.kind === "link" ? lines : dots)([chosen.item]), COLOURS.chosen, square + 20, { id: "found" });
  mark(lines([...DATA.lines.keys()]), COLOURS.link, Math.max(0.7, dot / 10));
  const byShade = SHADES.map(() => []);
  const crossed = new Set(stillCutOff());
  view.isolation.forEach((value, vertex) => crossed.has(vertex) || byShade[shade(value)].push(vertex));
  const thick = () => {
    if (!cuts.length) mark(lines(now ? DATA.critical : view.hardened), now ? "black" : COLOURS.added, 5, { id: "thick-links" });
    mark(lines(cuts.flatMap((cut) => cut.links)), COLOURS.cut, 6, { id: "cut-links" });
    mark(dots(cuts.flatMap((cut) => cut.vertices)), COLOURS.cut, square + 12, { id: "cut-vertices" });
  };
  const fragile = new Set(DATA.fragile), rings = shape(marks, "g", { id: "fragile" });
  mark(dots(DATA.fragileSources), COLOURS.fragile, 1.4 * square + 12);
  mark(dots(DATA.fragileSources), "white", 1.4 * square + 8);
  if (dot > 6) thick();
  byShade.forEach((vertices, k) => {
    const width = Math.min(dot * DATA.scale.widths[k], WIDEST_DOT), ringed = dots(vertices.filter((v) => fragile.has(v)));
    stroke(rings, ringed, COLOURS.fragile, width + (dot > 6 ? 8 : 3));
    if (dot > 6) stroke(rings, ringed, "white", width + 5);
    if (dot > 6) mark(dots(vertices), "#555", width + 1.2);
    mark(dots(vertices), SHADES[k], width);
  });
  if (dot <= 6) thick();
  for (const [colour, extra] of [["white", 3], [COLOURS.source, 0]]) {
    mark(dots(DATA.sources) + diamonds(view.added), colour, square + extra, { class: "square" });
  }
  for (const source of DATA.sources.filter((v) => view.isolation[v])) mark(dots([source]), SHADES[shade(view.isolation[source])], 0.75 * square);
  drawSymbols();
  byId("thick").textContent = cuts.length ? "in the chosen vertex's cuts" : now ? "the most critical" : "the hardened ones";
}

// A symbol is an outline, in pixels along and across its link, at [x, y, dx, dy, the link's length].
const ARROW = [[5, 0], [-4, 4], [-4, -4]], BOW_TIE = [[4, 4], [4, -4], [-4, 4], [-4, -4]];
const CROSS = [1, -1].flatMap((side) => [[0, 2], [3, 5], [5, 3], [2, 0], [5, -3], [3, -5]].map(([a, b]) => [side * a, side * b]));

function outlines(places, outline, size, leastPixels) {
  const { centre, reach, scale } = camera, unit = size * scale;
  const seen = ([x, y, , , length]) => length >= leastPixels * scale && Math.abs(x - centre[0]) < reach[0] && Math.abs(y - centre[1]) < reach[1];
  return places.filter(seen).map(([x, y, dx, dy]) =>
    `M${outline.map(([a, b]) => [x + unit * (a * dx - b * dy), y + unit * (a * dy + b * dx)]).join("L")}Z`).join("");
}

// Symbols keep their size on the screen. Among many, each waits until its link is long enough.
function drawSymbols() {
  const room = (places) => places.length > 100 ? 24 : 0;
  symbols.replaceChildren();
  for (const [id, places, outline, colour, size] of [
    ["crosses", stillCutOff().map((vertex) => [...DATA.places[vertex], 1, 0, Infinity]), CROSS, "black", Math.max(state.dot, 5) / 9],
    ["arrows", DATA.arrows, ARROW, "#222", state.dot > 11 ? 1.2 : 0.9],
    ["valves", DATA.valves, BOW_TIE, "#222", 1],
    ["new-valves", state.view.valves, BOW_TIE, COLOURS.added, 1.8],
  ]) {
    const d = outlines(places, outline, size, room(places));
    stroke(symbols, d, "white", 2.5);
    stroke(symbols, d, colour, 0.5, { id, class: "solid" });
  }
  drawScaleBar();
}

// The longest round distance that fits, in the lower left corner. A layout has no scale.
function drawScaleBar() {
  const { centre, reach, scale } = camera;
  const [length, name] = DATA.scaleBars.findLast(([size]) => size <= LONGEST_BAR * scale) ?? [];
  if (!length) return;
  const corner = [centre[0] - reach[0] + 14 * scale, centre[1] + reach[1] - 14 * scale];
  const bar = shape(symbols, "g", { id: "scale-bar", transform: `translate(${corner}) scale(${scale})` });
  for (const [colour, width] of [["white", 5], ["#222", 1.5]]) stroke(bar, `M0-5V0h${length / scale}v-5`, colour, width);
  shape(bar, "text", { x: 6, y: -7, "font-size": 13, stroke: "white", "stroke-width": 3, "paint-order": "stroke" }).textContent = name;
}

function distanceToLine([x, y], line) {
  let least = Infinity;
  for (let k = 1; k < line.length; k++) {
    const [ax, ay] = line[k - 1], dx = line[k][0] - ax, dy = line[k][1] - ay;
    const along = Math.max(0, Math.min(1, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy) || 0));
    least = Math.min(least, Math.hypot(ax + along * dx - x, ay + along * dy - y));
  }
  return least;
}

function nearest(kind, distances, pixels) {
  const item = distances.reduce((k, distance, other) => distance < distances[k] ? other : k, 0);
  return distances[item] < pixels * camera.scale ? { kind, item } : undefined;
}

function markAt(point, slack) {
  return nearest("vertex", DATA.places.map(([x, y]) => Math.hypot(x - point[0], y - point[1])), state.dot / 2 + slack)
    ?? nearest("link", DATA.lines.map((line) => distanceToLine(point, line)), 10 + slack);
}

function legend(label, { log, colours, ticks }) {
  const box = add(byId("legends"), "div");
  box.className = "legend";
  add(box, "span", log ? `${label} (log scale)` : label);
  const bar = add(box, "div"), ramp = add(bar, "div"), axis = add(bar, "div");
  ramp.className = "ramp";
  ramp.style.background = `linear-gradient(to right, ${colours})`;
  axis.className = "ticks";
  for (const [share, value] of ticks) add(axis, "span", figure(value)).style.left = `${100 * share}%`;
}

const figure = (value) => value && value < 0.001 ? value.toExponential() : String(value);

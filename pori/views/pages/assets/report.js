// The map. Marks of one colour share one path, which keeps a city's network quick to move, so
// hovering finds the nearest mark by arithmetic. A dot is a line of no length with a round cap.
const map = byId("map"), tip = byId("tip");
const DOT = Math.max(3.5, Math.min(15, 150 / Math.sqrt(DATA.names.length)));
const SOURCE_COLOUR = "#0a6ebd", HARDENED_COLOUR = "#00874a", REACH = 14;
const EXTENT = [0, 1].map((axis) => DATA.places.reduce((most, place) => Math.max(most, place[axis]), 1));
const state = { view: DATA.views[0], centre: [0, 0], scale: 1, found: undefined, drag: undefined };

const dots = (vertices) => vertices.map((v) => `M${DATA.places[v]}h.01`).join("");
const diamonds = (vertices) => vertices.map((v) => `M${DATA.places[v]}l.01.01`).join("");
const lines = (links) => links.map((link) => `M${DATA.lines[link].join("L")}`).join("");

function stroke(d, colour, width, attributes = {}) {
  if (d) shape(map, "path", { d, stroke: colour, "stroke-width": width, ...attributes });
}

function shade(value) {
  const { low, high, log } = DATA.scale;
  const share = log ? Math.log(Math.max(value, low) / low) / Math.log(high / low) : value / high;
  return Math.round(Math.min(share || 0, 1) * (DATA.colours.length - 1));
}

function draw() {
  const { view, found } = state, now = view === DATA.views[0];
  map.replaceChildren();
  if (found) stroke((found.kind === "link" ? lines : dots)([found.item]), "#7fd4ff", DOT + 16, { id: "found" });
  stroke(lines([...DATA.lines.keys()]), "#9a9a9a", Math.max(0.7, DOT / 10));
  const byShade = DATA.colours.map(() => []);
  view.isolation.forEach((value, vertex) => byShade[shade(value)].push(vertex));
  const thick = () => stroke(lines(now ? DATA.critical : view.hardened), now ? "black" : HARDENED_COLOUR, 6, { id: "thick-links" });
  if (DOT > 6) thick();
  byShade.forEach((vertices, k) => {
    if (DOT > 6) stroke(dots(vertices), "#444", DOT + 1.5);
    stroke(dots(vertices), DATA.colours[k], DOT);
  });
  if (DOT <= 6) thick();
  for (const [colour, extra] of [["white", 3], [SOURCE_COLOUR, 0]]) {
    stroke(dots(DATA.sources) + diamonds(view.added), colour, Math.max(DOT, 11) + extra, { class: "square" });
  }
  byId("thick").textContent = now ? "the most critical" : "the hardened ones";
  [...byId("views").children].forEach((button, k) => button.setAttribute("aria-pressed", DATA.views[k] === view));
}

// state.scale is map units per pixel.
function look(centre, scale) {
  const { width, height } = map.getBoundingClientRect();
  Object.assign(state, { centre, scale: Math.min(Math.max(scale, 0.005), 200) });
  const [w, h] = [width * state.scale, height * state.scale];
  map.setAttribute("viewBox", `${centre[0] - w / 2} ${centre[1] - h / 2} ${w} ${h}`);
}

function wholeScale() {
  const { width, height } = map.getBoundingClientRect();
  return 1.08 * Math.max(EXTENT[0] / width, EXTENT[1] / height);
}

function reset() {
  look(EXTENT.map((size) => size / 2), wholeScale());
}

function mapPoint(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  return [x, y];
}

function zoom(factor, about = state.centre) {
  look(about.map((x, axis) => x + (state.centre[axis] - x) * factor), state.scale * factor);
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

function nearest(distances, within) {
  const best = distances.reduce((k, distance, other) => distance < distances[k] ? other : k, 0);
  return distances[best] < within * state.scale ? best : undefined;
}

function describe(point) {
  const vertex = nearest(DATA.places.map(([x, y]) => Math.hypot(x - point[0], y - point[1])), DOT / 2 + 3);
  if (vertex !== undefined) {
    const role = DATA.sources.includes(vertex) ? "Source" : state.view.added.includes(vertex) ? "New source" : "Vertex";
    const after = state.view === DATA.views[0] ? [] : [`${state.view.name.toLowerCase()} ${state.view.isolation[vertex]}`];
    return [`${role} ${DATA.names[vertex]}`, `isolation ${DATA.views[0].isolation[vertex]}`, ...after, `demand ${DATA.demand[vertex]}`];
  }
  const link = nearest(DATA.lines.map((line) => distanceToLine(point, line)), REACH);
  return link === undefined ? []
    : [`Link ${DATA.links[link]}`, `failure ${DATA.failure[link]}`, `loss ${DATA.loss[link]}, gain ${DATA.gain[link]}`];
}

function hover(event) {
  const words = describe(mapPoint(event)), box = map.getBoundingClientRect();
  tip.hidden = !words.length;
  tip.replaceChildren();
  for (const text of words) add(tip, "div", text);
  tip.style.left = `${Math.max(0, Math.min(event.clientX - box.left + 14, box.width - tip.offsetWidth))}px`;
  tip.style.top = `${event.clientY - box.top + 14}px`;
}

function find({ kind, item }) {
  state.found = { kind, item: +item };
  const points = kind === "link" ? DATA.lines[item] : [DATA.places[item]];
  const middle = [0, 1].map((axis) => (points[0][axis] + points.at(-1)[axis]) / 2);
  look(middle, Math.min(state.scale, wholeScale() * Math.min(1, DOT / 20)));
  draw();
}

map.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.25 : 0.8, mapPoint(event));
}, { passive: false });
map.addEventListener("pointerdown", (event) => {
  state.drag = mapPoint(event);
  map.setPointerCapture(event.pointerId);
  hover(event);
});
map.addEventListener("pointermove", (event) => {
  if (!state.drag) return hover(event);
  const point = mapPoint(event);
  tip.hidden = true;
  look(state.centre.map((x, axis) => x + state.drag[axis] - point[axis]), state.scale);
});
for (const type of ["pointerup", "pointercancel"]) map.addEventListener(type, () => { state.drag = undefined; });
map.addEventListener("pointerleave", () => { tip.hidden = true; });
byId("zoom-in").onclick = () => zoom(0.6);
byId("zoom-out").onclick = () => zoom(1 / 0.6);
byId("zoom-reset").onclick = reset;
addEventListener("resize", () => look(state.centre, state.scale));
for (const view of DATA.views) {
  add(byId("views"), "button", view.name).onclick = () => {
    state.view = view;
    draw();
  };
}
for (const row of document.querySelectorAll("tr[data-item]")) {
  row.onclick = () => find(row.dataset);
  row.onkeydown = (event) => { if (event.key === "Enter") find(row.dataset); };
}

byId("ramp").style.background = `linear-gradient(to right, ${DATA.colours})`;
for (const share of [0, 0.25, 0.5, 0.75, 1]) {
  const { low, high, log } = DATA.scale;
  add(byId("ticks"), "span", +(log ? low * (high / low) ** share : share * high).toPrecision(2));
}
reset();
draw();

// Choosing a vertex or a link: on the map, in a table or by name. All three then show the choice.
const tip = byId("tip"), panel = byId("chosen");
const MORE_ROWS = 40;
const clamp = (x, least, most) => Math.min(Math.max(x, least), most);

// A sampled figure's further digits are noise.
const estimate = (value, digits = 3) => figure(DATA.sampled ? +value.toPrecision(digits) : value);

function nameOf(kind, item) {
  const name = (kind === "link" ? DATA.links : DATA.names)[item], street = DATA.streets[kind][item] ?? "";
  return name.includes(street) ? name : `${street} (${name.replace(/ \((.*)\)$/, ": $1")})`;
}

function describe({ kind, item }) {
  const unit = DATA.unit ?? "";
  if (kind === "link") {
    return [`Link ${nameOf(kind, item)}`, `failure ${figure(DATA.failure[item])}`, `loss ${estimate(DATA.loss[item], 2)}${unit}, gain ${estimate(DATA.gain[item], 2)}${unit}`];
  }
  const { view } = state, own = DATA.vertexFailure[item];
  const role = DATA.sources.includes(item) ? "Source" : view.added.includes(item) ? "New source" : "Vertex";
  const after = view === DATA.views[0] ? [] : [`${view.name.toLowerCase()} ${estimate(view.isolation[item])}`];
  return [`${role} ${nameOf(kind, item)}`, `isolation ${estimate(DATA.views[0].isolation[item])}`, ...after,
    ...(own ? [`own failure ${figure(own)}`] : []), ...(DATA.unit === null ? [] : [`demand ${figure(DATA.demand[item])}${unit}`])];
}

function hover(pixel) {
  const mark = markAt(mapPoint(pixel), 3), box = map.getBoundingClientRect();
  tip.hidden = !mark;
  tip.replaceChildren();
  for (const text of mark ? describe(mark) : []) add(tip, "div", text);
  tip.style.left = `${Math.max(0, Math.min(pixel[0] - box.left + 14, box.width - tip.offsetWidth))}px`;
  tip.style.top = `${pixel[1] - box.top + 14}px`;
}

function addRow(body, cells, classes, current, onChoose) {
  const row = add(body, "tr");
  cells.forEach((cell, k) => { add(row, "td", cell).className = classes[k]; });
  row.tabIndex = 0;
  row.setAttribute("aria-current", current);
  row.onclick = onChoose;
  row.onkeydown = (event) => { if (event.key === "Enter") onChoose(); };
  return row;
}

// A table's first rows, and under them the chosen one if it ranks lower.
function fillTable(table) {
  const { kind, items, rows, shown } = table, body = byId(`table-${table.id}`).tBodies[0];
  const chosen = state.chosen?.kind === kind ? items.indexOf(state.chosen.item) : -1;
  const focused = [...body.rows].indexOf(document.activeElement);
  body.replaceChildren();
  const ranks = [...rows.slice(0, shown).keys(), ...(chosen >= shown ? [chosen] : [])];
  for (const k of ranks) {
    addRow(body, rows[k], table.classes, k === chosen, () => find({ kind, item: items[k] })).classList.toggle("apart", k > shown);
  }
  body.rows[focused]?.focus({ preventScroll: true });
}

function cutsOf(vertex) {
  const { cuts = [], chances } = DATA.why[vertex] ?? {};
  return cuts.filter((cut) => cut.length).map((cut, rank) => {
    const parts = cut.map((part) => DATA.parts[part]), all = (key) => parts.flatMap((part) => part[key]);
    return { rank, name: all("name").join(" and "), chance: chances[rank], links: all("links"), vertices: all("vertices") };
  });
}

// The map shows all the vertex's cuts, or one that is picked from this list.
function showCuts(vertex) {
  const why = DATA.why[vertex], cuts = cutsOf(vertex);
  if (!why) return add(panel, "p", "This page holds the cuts only of the vertices most at risk.");
  if (cuts.length) add(panel, "h3", "Most probable cuts");
  const body = add(add(panel, "table"), "tbody");
  for (const cut of cuts) {
    const alone = cuts.length > 1 && state.cuts.length === 1 && state.cuts[0].rank === cut.rank;
    addRow(body, [cut.name, estimate(cut.chance)], ["", "number"], alone, () => {
      state.cuts = alone ? cuts : [cut];
      show();
      frame();
    });
  }
  for (const note of why.notes) add(panel, "p", DATA.notes[note]).className = "soft";
}

function show() {
  const { chosen } = state;
  draw();
  [...byId("views").children].forEach((button, k) => button.setAttribute("aria-pressed", DATA.views[k] === state.view));
  DATA.tables.forEach(fillTable);
  panel.hidden = !chosen;
  panel.replaceChildren();
  if (!chosen) return;
  const [name, ...facts] = describe(chosen);
  add(panel, "h2", name);
  add(panel, "p", facts.join(", "));
  if (chosen.kind === "vertex") showCuts(chosen.item);
  add(panel, "button", "Show in the table").onclick = () => {
    const row = document.querySelector("#tables tr[aria-current=true]");
    row.scrollIntoView({ block: "center" });
    row.focus({ preventScroll: true });
  };
  add(panel, "button", "Close").onclick = () => choose(undefined);
}

function choose(mark) {
  state.chosen = mark;
  state.cuts = mark?.kind === "vertex" ? cutsOf(mark.item) : [];
  show();
}

// Bring the choice and its cuts into what the panel leaves free, close enough to pick out. They go to
// the middle, unless that would fill the view with what lies beyond the network.
function frame() {
  const { kind, item } = state.chosen, box = map.getBoundingClientRect();
  const own = kind === "link" ? DATA.lines[item] : [DATA.places[item]];
  const points = [...own, ...state.cuts.flatMap((cut) => [...cut.links.flatMap((link) => DATA.lines[link]), ...cut.vertices.map((v) => DATA.places[v])])];
  const [low, high] = [Math.min, Math.max].map((pick) => points.reduce((a, b) => a.map((x, axis) => pick(x, b[axis]))));
  const covered = getComputedStyle(panel).position === "absolute" ? panel.offsetWidth : 0;
  const needed = [box.width - covered, box.height].map((room, axis) => (high[axis] - low[axis]) / Math.max(room - 80, 100));
  const scale = Math.max(...needed, Math.min(camera.scale, wholeScale() * Math.min(1, 8 / Math.sqrt(DATA.names.length))));
  look([box.width, box.height].map((pixels, axis) => {
    const reach = (pixels / 2 - 40) * scale, hidden = axis ? 0 : covered * scale, middle = EXTENT[axis] / 2;
    const play = Math.max(middle - reach, 0), wanted = clamp((low[axis] + high[axis] + hidden) / 2, middle - play, middle + play);
    return clamp(wanted, high[axis] + hidden - reach, low[axis] + reach);
  }), scale);
}

function find(mark) {
  choose(mark);
  frame();
  byId("frame").scrollIntoView({ block: "nearest" });
}

// A whole name wins over a part of one, a vertex over a link, and both over a street.
function named(text) {
  const lower = text.toLowerCase();
  for (const fits of [(name) => name === text, (name) => name.startsWith(`${text} (`), (name) => name.toLowerCase().includes(lower)]) {
    for (const [kind, names] of [["vertex", DATA.names], ["link", DATA.links], ...Object.entries(DATA.streets)]) {
      if (names.some(fits)) return { kind, item: names.findIndex(fits) };
    }
  }
}

byId("search").onsubmit = (event) => {
  event.preventDefault();
  const text = byId("name").value.trim(), mark = text ? named(text) : undefined;
  if (mark) return find(mark);
  choose(undefined);
  panel.hidden = !text;
  add(panel, "p", `No vertex or link is called ${text}.`);
};
camera.onPoint = hover;
camera.onTap = (pixel, pointer) => choose(markAt(mapPoint(pixel), pointer === "touch" ? 12 : 3));
camera.onMove = () => {
  tip.hidden = true;
  if (state.dot === dotSize()) drawSymbols(); else draw();
};
map.addEventListener("pointerleave", () => { tip.hidden = true; });
addEventListener("keydown", (event) => { if (event.key === "Escape") choose(undefined); });
for (const view of DATA.views) {
  add(byId("views"), "button", view.name).onclick = () => {
    Object.assign(state, { view, cuts: [] });
    show();
  };
}
for (const table of DATA.tables.filter(({ shown, rows }) => shown < rows.length)) {
  byId(`more-${table.id}`).onclick = ({ target }) => {
    table.shown = 2 * table.shown + MORE_ROWS;
    target.hidden = table.shown >= table.rows.length;
    fillTable(table);
  };
}
legend("Isolation probability", DATA.scale);
if (DATA.shaking) legend(DATA.shaking.label, DATA.shaking.scale);
reset();
show();

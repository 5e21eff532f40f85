// Drawing the graph. Edge k is the diagram's level k, shown as e(k + 1).
const vertexName = (vertex) => DATA.vertices[vertex].name;
const shortName = (vertex) => vertexName(vertex).replace(/^(.{7}).{2,}/u, "$1…");
const edgeName = (level) => `e${level + 1}`;
const edgeEnds = (level) => DATA.edges[level].map(vertexName).join(DATA.oneWay[level] ? " → " : " – ");

// Marks shrink with the shortest edge. A tight graph gets a wider panel, and in a crowded one an
// edge's name is only a tooltip.
const TIGHT = 0.9, CROWDED = 0.5;
const MARK_SCALE = (() => {
  const lengths = DATA.edges.map(([u, v]) =>
    Math.hypot(DATA.vertices[u].x - DATA.vertices[v].x, DATA.vertices[u].y - DATA.vertices[v].y));
  return Math.max(CROWDED, Math.min(1.3, Math.min(...lengths) / 85));
})();
const NAME_SCALE = Math.max(MARK_SCALE, 0.7);

// An edge bows as little as keeps it off the other vertices and off the edges parallel to it.
const CURVES = DATA.edges.map((edge, level) => {
  const ends = (pair) => [...pair].sort((a, b) => a - b);
  const parallel = [...DATA.edges.keys()].filter((k) => `${ends(DATA.edges[k])}` === `${ends(edge)}`);
  const [a, b] = ends(edge).map((vertex) => DATA.vertices[vertex]);
  const at = (bow, t) => [a.x + t * (b.x - a.x) + 2 * t * (1 - t) * bow * (a.y - b.y),
    a.y + t * (b.y - a.y) + 2 * t * (1 - t) * bow * (b.x - a.x)];
  const clearance = (bow) => Math.min(28 * MARK_SCALE, ...DATA.vertices.filter((v) => v !== a && v !== b)
    .flatMap((v) => Array.from({ length: 41 }, (_, k) => at(bow, k / 40)).map(([x, y]) => Math.hypot(x - v.x, y - v.y))));
  const steps = parallel.length > 1 ? [...parallel.keys(), parallel.length].map((k) => 0.25 + 0.5 * k) : [0.15, 0.3, 0.45, 0.6, 0.8, 1];
  const bows = [...parallel.length > 1 ? [] : [0], ...steps.flatMap((bow) => [bow, -bow])];
  const bow = bows.sort((p, q) => clearance(q) - clearance(p))[parallel.indexOf(level)];
  const length = Math.hypot(a.x - b.x, a.y - b.y) || 1;
  const away = NAME_SCALE * (20 + 6 * Math.abs(a.y - b.y) / length);  // a name is wider than high
  return {
    d: `M${a.x},${a.y} Q${at(2 * bow, 0.5)} ${b.x},${b.y}`, middle: at(bow, 0.5), away,
    points: Array.from({ length: 21 }, (_, k) => at(bow, k / 20)),
    sides: [-1, 1].map((side) => at(bow + 2 * side * away / length, 0.5)),
  };
});

// A label is a row of points, and its room is their least distance from the points that are taken.
const roomOf = (label, taken) => Math.min(...label.map(([x, y]) =>
  taken.reduce((least, [u, v]) => Math.min(least, Math.hypot(x - u, y - v)), Infinity)));
const clearest = (labels, taken) => labels.map((label) => [label, roomOf(label, taken)])
  .reduce((best, next) => next[1] > best[1] + 1 ? next : best)[0];

// A vertex's name that is too long for its mark stands where there is most room around it. These
// are its middle and its two ends.
const LONG_NAMES = DATA.vertices.reduce((placed, { name, x, y }) => {
  const half = 5 * NAME_SCALE * name.length, gap = 24 * MARK_SCALE;
  const around = [[0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1], [1, 0], [-1, 0]].map(([across, down]) =>
    [0, -half, half].map((end) => [x + across * (half + (down ? 0 : gap + 4)) + end, y + down * (gap + 10 * NAME_SCALE)]));
  return [...placed, name.length > 3 ? clearest(around, [...placed.flat(), ...CURVES.flatMap(({ points }) => points)]) : []];
}, []);

// An edge's name stands beside it, so that the line shows. Where it could be taken for another
// edge's, it stands on the clearest part of its own.
const EDGE_NAMES = CURVES.reduce((placed, curve) => {
  const taken = [...placed, ...LONG_NAMES.flat(), ...CURVES.flatMap((other) => other === curve ? [] : other.points)];
  const best = (places) => clearest(places.map((place) => [place]), taken)[0], side = best(curve.sides);
  return [...placed, roomOf([side], taken) > 1.3 * curve.away ? side : best([curve.middle, ...curve.points.slice(4, -4)])];
}, []);

function frameGraph(svg, margin, more = []) {
  const points = [...DATA.vertices.map(({ x, y }) => [x, y]), ...CURVES.map(({ middle }) => middle), ...more];
  const [left, top] = [0, 1].map((axis) => Math.min(...points.map((point) => point[axis])) - margin);
  const [right, bottom] = [0, 1].map((axis) => Math.max(...points.map((point) => point[axis])) + margin);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `${left} ${top} ${right - left} ${bottom - top}`);
}

// A curve runs from its lower vertex to its higher, whichever way the edge points.
function drawArrow(group, curve, forward) {
  const [from, to] = [0.7, 0.75].map((share) =>
    curve.getPointAtLength(curve.getTotalLength() * (forward ? share : 1 - share)));
  const degrees = Math.atan2(to.y - from.y, to.x - from.x) * 180 / Math.PI;
  shape(group, "path", {
    class: "arrow", d: "M10,0 L-10,10 V-10 Z",
    transform: `translate(${to.x},${to.y}) rotate(${degrees}) scale(${MARK_SCALE})`,
  });
}

// look = { edgeClass(level), marked, ringed, squares and isolated: vertices, current: level, onEdge(level) }
function drawGraph(svg, look) {
  frameGraph(svg, 34, [...EDGE_NAMES, ...LONG_NAMES.flat()]);
  DATA.edges.forEach((_, level) => {
    const { d, middle } = CURVES[level];
    const style = look.edgeClass(level);
    const group = shape(svg, "g", { "data-edge": level });
    if (level === look.current) shape(group, "path", { d, class: "halo" });
    shape(group, "path", { d, class: `edge ${style}` });
    const target = shape(group, "path", { d, class: "target" });
    if (DATA.oneWay[level]) drawArrow(group, target, DATA.edges[level][0] < DATA.edges[level][1]);
    const at = (place) => `translate(${place}) scale(${NAME_SCALE})`;
    if (style === "failed") shape(group, "path", { class: "cross", d: "M-9,-9 9,9 M-9,9 9,-9", transform: at(middle) });
    if (MARK_SCALE > CROWDED) {
      const strong = level === look.current ? "strong" : "";
      shape(group, "text", { class: `edge-name ${strong}`, transform: at(EDGE_NAMES[level]) }, edgeName(level));
    }
    shape(group, "title", {}, `${edgeName(level)}: ${edgeEnds(level)}`);
    if (look.onEdge) makeButton(group, `link ${edgeEnds(level)}`, () => look.onEdge(level));
  });
  DATA.vertices.forEach(({ name, x, y }, vertex) => {
    const group = shape(svg, "g", {
      class: `vertex ${["marked", "isolated"].filter((mark) => look[mark]?.includes(vertex)).join(" ")}`,
      transform: `translate(${x},${y}) scale(${MARK_SCALE})`,
    });
    const isSquare = (look.squares ?? DATA.special).includes(vertex);
    if (look.ringed?.includes(vertex)) {
      shape(group, "rect", { class: "ring", x: -24, y: -24, width: 48, height: 48, rx: isSquare ? 6 : 24 });
    }
    if (isSquare) {
      shape(group, "rect", { x: -17, y: -17, width: 34, height: 34 });
    } else {
      shape(group, "circle", { r: 17 });
    }
    const [place] = LONG_NAMES[vertex];
    const beside = place && `scale(${1 / MARK_SCALE}) translate(${place[0] - x},${place[1] - y}) scale(${NAME_SCALE})`;
    shape(group, "text", place ? { class: "long-name", transform: beside } : {}, name);
  });
}

function drawThumbnail(parent, taken, level) {
  const svg = shape(parent, "svg", { role: "img", "aria-label": taken.map(edgeName).join(", ") });
  frameGraph(svg, 30);
  DATA.edges.forEach((_, k) => {
    const [width, colour] = taken.includes(k) ? [22 * NAME_SCALE, "black"] : [6, k < level ? "#888" : "#ddd"];
    shape(svg, "path", {
      d: CURVES[k].d, fill: "none", stroke: colour, "stroke-width": width, "stroke-linecap": "round",
    });
  });
}

function makeButton(element, label, action) {
  element.classList.add("clickable");
  element.setAttribute("tabindex", 0);
  element.setAttribute("role", "button");
  element.setAttribute("aria-label", label);
  element.addEventListener("click", action);
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    action();
    // The drawing was made anew, so the focus has to be found again.
    [...document.querySelectorAll("[role=button]")]
      .find((other) => other.getAttribute("aria-label") === label)?.focus();
  });
}

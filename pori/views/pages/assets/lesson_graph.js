// Drawing the graph. Edge k is the diagram's level k, shown as e(k + 1).
const vertexName = (vertex) => DATA.vertices[vertex].name;
const edgeName = (level) => `e${level + 1}`;
const edgeEnds = (level) => DATA.edges[level].map(vertexName).join(DATA.oneWay[level] ? " → " : " – ");

// Parallel edges bow apart.
function edgeCurve(level) {
  const ends = (k) => [...DATA.edges[k]].sort((a, b) => a - b);
  const twins = [...DATA.edges.keys()].filter((k) => `${ends(k)}` === `${ends(level)}`);
  const bow = 0.5 * (twins.indexOf(level) - (twins.length - 1) / 2);
  const [a, b] = ends(level).map((vertex) => DATA.vertices[vertex]);
  const along = (share) => [(a.x + b.x) / 2 + share * (a.y - b.y), (a.y + b.y) / 2 + share * (b.x - a.x)];
  return { d: `M${a.x},${a.y} Q${along(bow)} ${b.x},${b.y}`, middle: along(bow / 2) };
}

// Marks shrink until the shortest edge has room for its name. In a crowded graph, names are tooltips.
const CROWDED = 0.55;
const MARK_SCALE = (() => {
  const lengths = DATA.edges.map(([u, v]) =>
    Math.hypot(DATA.vertices[u].x - DATA.vertices[v].x, DATA.vertices[u].y - DATA.vertices[v].y));
  return Math.max(CROWDED, Math.min(1.3, Math.min(...lengths) / 70));
})();

function frameGraph(svg, margin) {
  const width = Math.max(...DATA.vertices.map((vertex) => vertex.x));
  const height = Math.max(...DATA.vertices.map((vertex) => vertex.y));
  svg.replaceChildren();
  svg.setAttribute("viewBox", `${-margin} ${-margin} ${width + 2 * margin} ${height + 2 * margin}`);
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

// look = { edgeClass(level), marked: vertices, current: level, onEdge(level) }
function drawGraph(svg, look) {
  frameGraph(svg, DATA.vertices.some((vertex) => vertex.name.length > 3) ? 60 : 34);
  DATA.edges.forEach((_, level) => {
    const { d, middle } = edgeCurve(level);
    const style = look.edgeClass(level);
    const group = shape(svg, "g", { "data-edge": level });
    if (level === look.current) shape(group, "path", { d, class: "halo" });
    shape(group, "path", { d, class: `edge ${style}` });
    const target = shape(group, "path", { d, class: "target" });
    if (DATA.oneWay[level]) drawArrow(group, target, DATA.edges[level][0] < DATA.edges[level][1]);
    const strong = level === look.current || style === "failed";
    const words = [style === "failed" ? "✕" : "", MARK_SCALE > CROWDED ? edgeName(level) : ""];
    shape(group, "text", {
      class: `edge-name ${strong ? "strong" : ""}`,
      transform: `translate(${middle}) scale(${Math.max(MARK_SCALE, 0.7)})`,
    }, words.join(" ").trim());
    shape(group, "title", {}, `${edgeName(level)}: ${edgeEnds(level)}`);
    if (look.onEdge) makeButton(group, `link ${edgeEnds(level)}`, () => look.onEdge(level));
  });
  DATA.vertices.forEach(({ name, x, y }, vertex) => {
    const group = shape(svg, "g", {
      class: `vertex ${look.marked.includes(vertex) ? "marked" : ""}`,
      transform: `translate(${x},${y}) scale(${MARK_SCALE})`,
    });
    if (DATA.special.includes(vertex)) {
      shape(group, "rect", { x: -17, y: -17, width: 34, height: 34 });
    } else {
      shape(group, "circle", { r: 17 });
    }
    shape(group, "text", name.length > 3 ? { class: "long-name", y: -29 } : {}, name);
  });
}

function drawThumbnail(parent, taken, level) {
  const svg = shape(parent, "svg", { role: "img", "aria-label": taken.map(edgeName).join(", ") });
  frameGraph(svg, 30);
  DATA.edges.forEach((_, k) => {
    const [width, colour] = taken.includes(k) ? [22, "black"] : [5, k < level ? "#888" : "#ddd"];
    shape(svg, "path", {
      d: edgeCurve(k).d, fill: "none", stroke: colour, "stroke-width": width, "stroke-linecap": "round",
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

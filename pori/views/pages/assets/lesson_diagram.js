// Drawing diagrams that pizdd/diagrams/layout.py has laid out. Numbers 0 and 1 are the terminals.
// A diagram is { root, nodes: Map of number to { level, children, x, routes } }, and a route is an
// arc's x in every row down to its end.
const BOTTOM = 0, TOP = 1, ROOT = 2;
const { RADIUS, TERMINAL_RADIUS, LANE, PARALLEL_LANE } = DATA.sizes;
const LABELS = 36, MARGIN = 24, LEAST_SPACING = 3 * RADIUS, MOST_SPACING = 150, LARGEST_SCALE = 2;
const nodeName = (node) => ["⊥", "⊤"][node] ?? `n${node - 1}`;

function laidOut({ root, nodes }) {
  return { root, nodes: new Map(nodes.map(([node, level, children, x, routes]) => [node, { level, children, x, routes }])) };
}

// The diagram in which each node has become now(node). The nodes that are left keep their places,
// and arcs pass through the places that are now empty, so they still meet nothing in their way.
function contracted({ root, nodes }, now) {
  function route(node, take) {
    const child = nodes.get(node).children[take], xs = nodes.get(node).routes[take];
    if (now(child) < ROOT) return xs.slice(0, 1);
    const end = nodes.get(now(child));
    return end.level === nodes.get(child).level ? [...xs.slice(0, -1), end.x] : [...xs, ...route(child, 0)];
  }
  const left = [...nodes].filter(([node]) => now(node) === node).map(([node, old]) =>
    [node, { ...old, children: old.children.map(now), routes: [route(node, 0), route(node, 1)] }]);
  return { root: now(root), nodes: new Map(left) };
}

// As arc_curve in layout.py.
function arcPath({ x, routes }, take, y, spacing) {
  const route = routes[take], side = take ? 1 : -1, isParallel = routes[0][0] === routes[1][0];
  const xs = [x, ...route.slice(0, -1).map((bend) => bend + side * LANE), route.at(-1)];
  const within = (value, limit) => Math.max(-limit, Math.min(limit, value));
  const corners = [[x, y]];
  route.forEach((_, k) => {
    const start = xs[k], end = xs[k + 1], slant = (end - start) * RADIUS / spacing;
    const lane = isParallel && k === 0 ? side * PARALLEL_LANE : 0;
    const out = k === 0 ? within(slant + lane, RADIUS) : 0;
    const into = k === route.length - 1 ? within(slant - lane, TERMINAL_RADIUS) : 0;
    const top = y + k * spacing + RADIUS, bottom = y + (k + 1) * spacing - RADIUS, pull = (bottom - top) / 3;
    const leaving = [start + out, top], arriving = [end - into, bottom], middle = [end, bottom + RADIUS];
    corners.push(corners.at(-1), leaving, leaving, [leaving[0] + out * pull / RADIUS, top + pull],
      [arriving[0] - into * pull / RADIUS, bottom - pull], arriving, arriving, middle, middle);
  });
  const [first, ...rest] = corners.reverse();
  return `M${first} C${rest.join(" ")}`;
}

function drawTerminal(svg, terminal, place, current, size = 1) {
  const group = shape(svg, "g", {
    class: `node ${terminal === TOP ? "top" : "bottom"} ${current ? "current" : ""}`,
    transform: `translate(${place}) scale(${size})`,
  });
  const side = 2 * TERMINAL_RADIUS;
  shape(group, "rect", { x: -TERMINAL_RADIUS, y: -TERMINAL_RADIUS, width: side, height: side });
  shape(group, "text", {}, nodeName(terminal));
}

// look = { level, arc: { parent, take }, current, selected, doomed, named, unbuilt, onNode(node) }
function drawDiagram(svg, diagram, look, [left, right], spacing) {
  const y = (level) => MARGIN + spacing * level;
  if (look.level !== undefined) {
    shape(svg, "rect", { class: "band", x: left, y: y(look.level) - RADIUS - 3, width: right - left, height: 2 * RADIUS + 6 });
  }
  if (look.named) DATA.edges.forEach((_, k) => shape(svg, "text", { class: "level-name", x: left + 2, y: y(k) }, edgeName(k)));
  if (diagram.root < ROOT) {
    const size = Math.min((right - left) / MARGIN, 1 + DATA.edges.length / 4);
    drawTerminal(svg, diagram.root, [(left + right) / 2, size * MARGIN], true, size);
  }
  const arcs = shape(svg, "g");
  for (const [node, drawn] of diagram.nodes) {
    const { level, children, x, routes } = drawn;
    children.forEach((child, take) => {
      const current = look.arc?.parent === node && +look.arc.take === take;
      shape(arcs, "path", {
        class: `arc ${take ? "" : "zero"} ${current ? "current" : ""}`, d: arcPath(drawn, take, y(level), spacing),
      });
      if (child < ROOT) drawTerminal(svg, child, [routes[take][0], y(level + 1)], current);
    });
    const classes = ["current", "selected", "doomed"].filter((mark) => look[mark] === node);
    const group = shape(svg, "g", {
      class: `node ${classes.join(" ")}`, "data-node": node, transform: `translate(${x},${y(level)})`,
    });
    shape(group, "circle", { r: RADIUS });
    shape(group, "text", {}, look.named ? nodeName(node) : edgeName(level));
    if (look.onNode) makeButton(group, `node ${nodeName(node)}`, () => look.onNode(node));
  }
}

function sides(diagram, named) {
  const xs = [...diagram.nodes.values()].flatMap(({ x, routes }) => [x, ...routes.flat()]);
  if (!xs.length) xs.push(0);
  return [Math.min(...xs) - MARGIN - (named ? LABELS : 0), Math.max(...xs) + MARGIN];
}

// Diagrams side by side, at one scale: the largest at which all fit the panel, times the zoom.
// Each is { id, diagram, look, frame }. It gets the room of its frame, so that it stays in place
// while it grows or shrinks, and without a diagram a question mark stands there.
function drawDiagrams(panels) {
  const room = byId("diagrams"), rows = DATA.edges.length;
  const spans = panels.map(({ diagram, frame = diagram, look }) => sides(frame, look?.named));
  const titles = panels.map(({ id }) => byId(id).previousElementSibling);
  const widthAt = (scale) => spans.reduce((sum, [left, right], k) =>
    sum + Math.max((right - left) * scale, titles[k].offsetWidth) + 2, 0);
  const tallest = room.offsetHeight - titles[0].offsetHeight - 4;
  let fit = Math.min(LARGEST_SCALE, tallest / (LEAST_SPACING * rows + 2 * MARGIN));
  while (fit > 0.01 && widthAt(fit) > room.offsetWidth) fit *= 0.98;
  const spacing = Math.max(LEAST_SPACING, Math.min(MOST_SPACING / Math.min(1, fit), (tallest / fit - 2 * MARGIN) / rows));
  const scale = Math.max(fit, 0.01) * view.zoom, height = spacing * rows + 2 * MARGIN;
  panels.forEach(({ id, diagram, look = {} }, k) => {
    const svg = byId(id), [left, right] = spans[k];
    svg.replaceChildren();
    svg.setAttribute("viewBox", `${left} 0 ${right - left} ${height}`);
    svg.setAttribute("width", (right - left) * scale);
    svg.setAttribute("height", height * scale);
    svg.classList.toggle("unbuilt", !diagram || look.unbuilt === true);
    if (diagram) drawDiagram(svg, diagram, look, spans[k], spacing);
    else shape(svg, "text", { transform: `translate(${(left + right) / 2},${height / 2}) scale(${(right - left) / 24})` }, "?");
  });
}

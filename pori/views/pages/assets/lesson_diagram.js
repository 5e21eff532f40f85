// Drawing a diagram: { root, nodes: Map of number to { level, children } }.
// Numbers 0 and 1 are the terminals, drawn anew beside each arc so that arcs to them cross nothing.
const BOTTOM = 0, TOP = 1, ROOT = 2;
const COLUMN = 82, ROW = 74, RADIUS = 19, LABELS = 32;
const nodeName = (node) => ["⊥", "⊤"][node] ?? `n${node - 1}`;

// Each row follows its parents, with 0-children to the left.
function layOut({ root, nodes }, spare = 0.7) {
  const rows = DATA.edges.map((_, level) => [...nodes.keys()].filter((n) => nodes.get(n).level === level));
  const columns = Math.max(1, ...rows.map((row) => row.length));
  const width = COLUMN * (columns + (columns > 4 ? 0 : spare));
  const places = new Map(), pulls = new Map([[root, [width / 2]]]);
  const wish = (node) => pulls.get(node).reduce((a, b) => a + b) / pulls.get(node).length;
  rows.forEach((row, level) => {
    row.sort((a, b) => wish(a) - wish(b));
    // Halfway between pushing crowded nodes to the right and pushing them to the left.
    const slack = row.map((node, k) => wish(node) - COLUMN * (k + 0.5));
    row.forEach((node, k) => {
      const pushed = (Math.max(...slack.slice(0, k + 1)) + Math.min(...slack.slice(k))) / 2;
      const x = Math.min(Math.max(pushed, 0), width - COLUMN * row.length) + COLUMN * (k + 0.5);
      places.set(node, [LABELS + x, ROW * level + 28]);
      nodes.get(node).children.forEach((child, take) => {
        pulls.set(child, [...(pulls.get(child) ?? []), x + COLUMN * (take - 0.5)]);
      });
    });
  });
  return { places, width: LABELS + width, height: ROW * rows.length + 16 };
}

function drawTerminal(svg, terminal, [x, y], current) {
  const group = shape(svg, "g", {
    class: `node ${terminal === TOP ? "top" : "bottom"} ${current ? "current" : ""}`,
    transform: `translate(${x},${y})`,
  });
  shape(group, "rect", { x: -10, y: -10, width: 20, height: 20 });
  shape(group, "text", {}, nodeName(terminal));
}

// look = { level, arc: { parent, take }, current, selected, doomed, label(node), onNode(node) }
function drawDiagram(svg, diagram, layout, look) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
  if (look.level !== undefined) {
    shape(svg, "rect", { class: "band", y: ROW * look.level + 4, width: layout.width, height: 48 });
  }
  DATA.edges.forEach((_, k) => shape(svg, "text", { class: "level-name", x: 2, y: ROW * k + 28 }, edgeName(k)));
  if (diagram.root < ROOT) drawTerminal(svg, diagram.root, [(LABELS + layout.width) / 2, 28], true);
  const arcs = shape(svg, "g");
  for (const [node, { children }] of diagram.nodes) {
    const [x, y] = layout.places.get(node);
    children.forEach((child, take) => {
      const side = take ? 1 : -1, current = look.arc?.parent === node && +look.arc.take === take;
      const end = child < ROOT ? [x + 29 * side, y + 36] : layout.places.get(child);
      const bow = end[1] - y > ROW ? 52 : child >= ROOT && children[0] === children[1] ? 26 : 0;
      shape(arcs, "path", {
        class: `arc ${take ? "" : "zero"} ${current ? "current" : ""}`,
        d: `M${x},${y} Q${(x + end[0]) / 2 + side * bow},${(y + end[1]) / 2} ${end}`,
      });
      if (child < ROOT) drawTerminal(svg, child, end, current);
    });
    const classes = ["current", "selected", "doomed"].filter((mark) => look[mark] === node);
    const group = shape(svg, "g", {
      class: `node ${classes.join(" ")}`, "data-node": node, transform: `translate(${x},${y})`,
    });
    shape(group, "circle", { r: RADIUS });
    shape(group, "text", {}, look.label(node));
    if (look.onNode) makeButton(group, `node ${nodeName(node)}`, () => look.onNode(node));
  }
}

// Drawings side by side get one scale: the largest that fits, or the smallest that can be read.
function fitDiagrams(drawn) {
  const room = byId("diagrams"), height = drawn[0].svg.parentElement.clientHeight - 4;
  const width = drawn.reduce((sum, { layout }) => sum + layout.width + 22, 0);
  const across = room.clientWidth / width, down = height / drawn[0].layout.height;
  const scale = Math.max(Math.min(across, Math.max(down, 0.8), 2.2), 0.55);
  for (const { svg, layout } of drawn) {
    svg.setAttribute("width", layout.width * scale);
    svg.setAttribute("height", layout.height * scale);
  }
}

// Stepping through the trace. A step is drawn from scratch, so going back is going to a number.
const GROWN = { root: ROOT, nodes: new Map(Object.entries(DATA.nodes).map(([n, node]) => [+n, node])) };
const GROWN_LAYOUT = layOut(GROWN);
const STEPS = [
  { stage: "search", arcs: 0, level: -1 },
  ...DATA.arcs.map((arc, k) => ({ stage: "search", arcs: k + 1, level: GROWN.nodes.get(arc.parent).level })),
  { stage: "reduce", removals: 0 },
  ...DATA.removals.map((removal, k) =>
    ({ stage: "reduce", removals: k, removal, level: GROWN.nodes.get(removal.node).level })),
  { stage: "reduce", removals: DATA.removals.length, finished: true },
  ...byId("to-fail") ? [{ stage: "fail" }] : [],
];
const STAGES = new Set(STEPS.map((step) => step.stage));
const MOST_THUMBNAILS = 9, PLAY_MILLISECONDS = 1400;
const view = { step: 0, selected: undefined, failed: new Set(), timer: undefined };
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function say(heading, ...paragraphs) {
  byId("heading").textContent = heading;
  byId("words").replaceChildren();
  for (const text of paragraphs.filter(Boolean)) add(byId("words"), "p", text);
}

// The diagram after this many arcs.
function grownSoFar(arcs) {
  const nodes = new Map([[ROOT, { level: 0, children: [] }]]);
  for (const { parent, child, kind } of DATA.arcs.slice(0, arcs)) {
    nodes.get(parent).children.push(child);
    if (kind === "new") nodes.set(child, { level: GROWN.nodes.get(child).level, children: [] });
  }
  return { root: ROOT, nodes };
}

// The diagram after this many removals.
function reducedSoFar(removals) {
  const becomes = new Map(DATA.removals.slice(0, removals).map((r) => [r.node, r.becomes]));
  const now = (node) => becomes.get(node) ?? node;
  const nodes = [...GROWN.nodes].filter(([node]) => !becomes.has(node))
    .map(([node, { level, children }]) => [node, { level, children: children.map(now) }]);
  return { root: now(ROOT), nodes: new Map(nodes) };
}

// Each route from the root to a node is one partial subgraph that the node stands for.
function partialSubgraphs(node, arcs) {
  const routes = new Map([[ROOT, { count: 1, examples: [[]] }]]);
  for (const { parent, take, child } of DATA.arcs.slice(0, arcs)) {
    const from = routes.get(parent), to = routes.get(child) ?? { count: 0, examples: [] };
    const more = from.examples.map((taken) => take ? [...taken, GROWN.nodes.get(parent).level] : taken);
    routes.set(child, { count: to.count + from.count, examples: [...to.examples, ...more].slice(0, MOST_THUMBNAILS) });
  }
  return routes.get(node);
}

// Show a node's state, and one of its partial subgraphs on the graph.
function inspect(node, arcs, arc) {
  const { level, state } = GROWN.nodes.get(node), frontier = DATA.frontiers[level];
  const { count, examples } = partialSubgraphs(node, arcs);
  byId("node-title").textContent = `Node ${nodeName(node)}, before ${edgeName(level)}`;
  byId("state").replaceChildren();
  for (const [name, part] of [["frontier", frontier.map(vertexName)], ...state]) {
    const row = add(byId("state"), "tr");
    add(row, "th", name);
    if (typeof part === "string") add(row, "td", part).colSpan = frontier.length || 1;
    else for (const cell of frontier.length ? part : ["empty"]) add(row, "td", cell);
  }
  byId("partial-count").textContent = `It stands for ${counted(count, "partial subgraph")}` +
    (count > examples.length ? `, among them:` : ":");
  byId("partials").replaceChildren();
  for (const taken of examples) drawThumbnail(byId("partials"), taken, level);

  const taken = arc?.take ? [...examples[0], level] : examples[0], decided = arc ? level + 1 : level;
  drawGraph(byId("graph"), {
    edgeClass: (k) => taken.includes(k) ? "taken" : k < decided ? "skipped" : "remaining",
    marked: DATA.frontiers[decided],
    current: level,
  });
}

function select(node) {
  view.selected = node === view.selected ? undefined : node;
  render();
}

function drawMain(diagram, layout, look) {
  drawDiagram(byId("diagram"), diagram, layout, { label: nodeName, onNode: select, ...look });
  fitDiagrams([{ svg: byId("diagram"), layout }]);
  if (view.selected !== undefined || innerWidth <= 800) return;
  for (const node of byId("diagram").querySelectorAll(".node.selected, .node.current")) {
    node.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

function renderSearch({ arcs, level }) {
  const arc = DATA.arcs[arcs - 1], selected = view.selected ?? arc?.parent ?? ROOT;
  inspect(selected, arcs, selected === arc?.parent ? arc : undefined);
  drawMain(grownSoFar(arcs), GROWN_LAYOUT, { level: Math.max(level, 0), arc, selected, current: arc?.child });
  if (!arc) {
    return say("Frontier-based search", "The edges are decided one at a time: skip or take. A node " +
      "remembers only the frontier, the vertices with both decided and remaining edges.",
    ...DATA.legend, "Click a node to inspect it.");
  }
  const step = DATA.frontiers[level].concat(DATA.edges[level]);
  const leaving = [...new Set(step)].filter((vertex) => !DATA.frontiers[level + 1].includes(vertex));
  const outcome = {
    new: `New node ${nodeName(arc.child)}`, merged: `Merged into ${nodeName(arc.child)}`,
    pruned: "Pruned", accepted: "Accepted",
  }[arc.kind];
  say(`${nodeName(arc.parent)}: ${arc.take ? "take" : "skip"} ${edgeName(level)} (${edgeEnds(level)})`,
    `${outcome}: ${arc.words}.`,
    leaving.length && `This is the last edge of ${leaving.map(vertexName).join(" and of ")}.`);
  byId("words").firstChild.className = "verdict";
}

function renderReduction({ removals, removal, finished, level }) {
  const diagram = reducedSoFar(removals), selected = view.selected ?? removal?.node;
  inspect(selected ?? ROOT, DATA.arcs.length);
  byId("inspector").hidden = selected === undefined;
  if (selected === undefined) drawGraph(byId("graph"), { edgeClass: () => "", marked: [] });
  drawMain(diagram, finished ? layOut(diagram) : GROWN_LAYOUT,
    { level, selected, doomed: removal?.node, current: removal?.becomes });
  if (removal) return say(`Remove ${nodeName(removal.node)}`, `${removal.words}.`.replace(/^the/, "The"));
  if (finished) {
    return say("Reduced", `${counted(GROWN.nodes.size, "node")} became ${diagram.nodes.size}. Each route from ` +
      `the top to ⊤ is a ${DATA.noun}, and there ${DATA.members === 1 ? "is" : "are"} ` +
      `${counted(DATA.members, DATA.noun)}.`);
  }
  say("Reduction", "Two rules shrink the diagram from the bottom up. A node whose 1-arc leads to ⊥ " +
    "is skipped, and nodes with the same edge and children are shared.");
}

function renderFailure() {
  const alive = [...DATA.edges.keys()].filter((level) => !view.failed.has(level));
  const paths = reducedSoFar(DATA.removals.length), survivors = powerSet(alive);
  const both = intersection(paths, survivors), reached = breadthFirst(alive);
  drawGraph(byId("graph"), {
    edgeClass: (level) => view.failed.has(level) ? "failed" : "",
    marked: reached,
    onEdge(level) {
      if (!view.failed.delete(level)) view.failed.add(level);
      render();
    },
  });
  fitDiagrams(Object.entries({ diagram: paths, "power-set": survivors, intersection: both }).map(([id, diagram]) => {
    const svg = byId(id), layout = layOut(diagram, diagram === survivors ? 0.1 : 0.4);
    drawDiagram(svg, diagram, layout, { label: (node) => edgeName(diagram.nodes.get(node).level) });
    return { svg, layout };
  }));
  const [s, t] = DATA.special.map(vertexName);
  const failed = [...view.failed].sort((a, b) => a - b).map(edgeName).join(", ");
  say(failed ? `Failed: ${failed}` : "No link has failed yet",
    `The power set holds every subset of the ${counted(alive.length, "surviving link")}. Intersecting keeps ` +
      "the paths that use no others.",
    both.root === BOTTOM ? `ZDD: the intersection is empty, so ${t} is isolated.`
      : `ZDD: the intersection holds ${counted(countSets(both), "path")}, so ${t} is connected.`,
    `BFS from ${s} visits ${reached.map(vertexName).join(", ")}.`,
    reached.includes(DATA.special[1]) ? `BFS: ${t} is reached, so it is connected.`
      : `BFS: ${t} is never reached, so it is isolated.`);
  Object.assign(byId("words").children[1], { id: "zdd-verdict", className: "verdict" });
  Object.assign(byId("words").children[3], { id: "bfs-verdict", className: "verdict" });
}

function render() {
  const step = STEPS[view.step], failing = step.stage === "fail";
  for (const element of document.querySelectorAll(".failing, #fail-key")) element.hidden = !failing;
  document.querySelector("main").className = step.stage;
  document.querySelector("main").classList.toggle("crowded", MARK_SCALE === CROWDED);
  byId("search-key").hidden = byId("inspector").hidden = failing;
  byId("diagram-title").textContent = failing ? "Paths" : "Diagram";
  for (const stage of STAGES) {
    byId(`to-${stage}`).setAttribute("aria-pressed", stage === step.stage);
  }
  byId("back").disabled = view.step === 0;
  byId("next").disabled = view.step === STEPS.length - 1;
  byId("slider").value = view.step;
  byId("position").textContent = `step ${view.step + 1} of ${STEPS.length}`;
  ({ search: renderSearch, reduce: renderReduction, fail: renderFailure })[step.stage](step);
}

function goTo(step) {
  view.step = Math.max(0, Math.min(STEPS.length - 1, step));
  view.selected = undefined;
  if (view.step === STEPS.length - 1) play(false);
  render();
}

function play(on) {
  clearInterval(view.timer);
  if (on && view.step === STEPS.length - 1) goTo(0);
  view.timer = on ? setInterval(() => goTo(view.step + 1), PLAY_MILLISECONDS) : undefined;
  byId("play").textContent = on ? "Pause" : "Play";
}

// The last step of the next or the previous level.
function levelEnd(direction) {
  const isEnd = (k) => STEPS[k].level === undefined || STEPS[k].level !== STEPS[k + 1].level;
  let k = view.step + direction;
  while (k > 0 && k < STEPS.length - 1 && !isEnd(k)) k += direction;
  return k;
}

function jump(step) {
  play(false);
  goTo(step);
}

const KEYS = {
  ArrowRight: () => jump(view.step + 1), PageDown: () => jump(view.step + 1),
  ArrowLeft: () => jump(view.step - 1), PageUp: () => jump(view.step - 1),
  ArrowDown: () => jump(levelEnd(1)), ArrowUp: () => jump(levelEnd(-1)),
  Home: () => jump(0), End: () => jump(STEPS.length - 1),
  " ": () => play(view.timer === undefined),
};
addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
addEventListener("resize", render);
byId("back").onclick = KEYS.ArrowLeft;
byId("next").onclick = KEYS.ArrowRight;
byId("play").onclick = KEYS[" "];
byId("slider").max = STEPS.length - 1;
byId("slider").oninput = (event) => jump(+event.target.value);
for (const stage of STAGES) {
  byId(`to-${stage}`).onclick = () => jump(STEPS.findIndex((step) => step.stage === stage));
}
render();

// Stepping through the trace. A step is drawn from scratch, so going back is going to a number.
const GROWN = laidOut(DATA.grown), REDUCED = laidOut(DATA.reduced);
if (WHOLE) drawInstance();
const STEPS = [
  { stage: "search", arcs: 0, level: -1 },
  ...DATA.arcs.map((arc, k) => ({ stage: "search", arcs: k + 1, level: GROWN.nodes.get(arc.parent).level })),
  { stage: "reduce", removals: 0 },
  ...DATA.removals.map((removal, k) =>
    ({ stage: "reduce", removals: k, removal, level: GROWN.nodes.get(removal.node).level })),
  { stage: "reduce", removals: DATA.removals.length, finished: true },
  ...SUBSETS ? [{ stage: "fail" }] : [],
  ...WHOLE ? stepsOfInstance() : [],
];
const STAGES = new Set(STEPS.map((step) => step.stage));
const MOST_THUMBNAILS = 9, PLAY_MILLISECONDS = 1400, ZOOM_STEP = 1.4, MOST_ZOOM = 30;
const view = { step: 0, selected: undefined, failed: new Set(), timer: undefined, zoom: 1 };
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function say(heading, ...paragraphs) {
  byId("heading").textContent = heading;
  byId("words").replaceChildren();
  for (const text of paragraphs.filter(Boolean)) add(byId("words"), "p", text);
}

// The diagram after this many arcs.
function grownSoFar(arcs) {
  const nodes = new Map([[ROOT, { ...GROWN.nodes.get(ROOT), children: [] }]]);
  for (const { parent, child, kind } of DATA.arcs.slice(0, arcs)) {
    nodes.get(parent).children.push(child);
    if (kind === "new") nodes.set(child, { ...GROWN.nodes.get(child), children: [] });
  }
  return { root: ROOT, nodes };
}

// The diagram after this many removals.
function reducedSoFar(removals) {
  const becomes = new Map(DATA.removals.slice(0, removals).map((r) => [r.node, r.becomes]));
  return contracted(GROWN, (node) => becomes.get(node) ?? node);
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

function showState(table, node, when) {
  table.replaceChildren();
  table.hidden = node === undefined;
  if (table.hidden) return;
  const frontier = DATA.frontiers[GROWN.nodes.get(node).level];
  add(table, "caption", `${nodeName(node)}, ${when}`);
  for (const [name, part] of [["frontier", frontier.map(vertexName)], ...DATA.states[node]]) {
    const row = add(table, "tr");
    add(row, "th", name);
    if (typeof part === "string") add(row, "td", part).colSpan = frontier.length || 1;
    else for (const cell of frontier.length ? part : ["empty"]) add(row, "td", cell);
  }
}

function showSubgraphs(words, count, examples, level) {
  byId("partial-count").textContent = words + (count > examples.length ? ", among them:" : count ? ":" : ".");
  byId("partials").replaceChildren();
  for (const taken of examples) drawThumbnail(byId("partials"), taken, level);
}

// Show a node's state, and one of its partial subgraphs on the graph. With an arc that leads on to
// a node, show that one's state too. The graph marks the frontier of each state that is shown.
function inspect(node, arcs, arc) {
  const { level } = GROWN.nodes.get(node), child = arc?.child >= ROOT ? arc.child : undefined;
  const [before, after] = ["before", "after"].map((when) => `${when} ${edgeName(level)}`);
  showState(byId("state"), node, before);
  showState(byId("next-state"), child, after);
  byId("before-key").textContent = `frontier ${before}`;
  byId("after-key").textContent = after;
  byId("after-key").parentElement.hidden = child === undefined;

  const last = child ?? node, { count, examples } = partialSubgraphs(last, arcs);
  showSubgraphs(`${nodeName(last)} stands for ${counted(count, "partial subgraph")}`, count, examples, GROWN.nodes.get(last).level);

  const taken = [...partialSubgraphs(node, arcs).examples[0], ...arc?.take ? [level] : []];
  drawGraph(byId("graph"), {
    edgeClass: (k) => taken.includes(k) ? "taken" : k < level + (arc ? 1 : 0) ? "skipped" : "remaining",
    marked: DATA.frontiers[level],
    ringed: child && DATA.frontiers[level + 1],
    current: level,
  });
}

function select(node) {
  view.selected = node === view.selected ? undefined : node;
  render();
}

function drawMain(diagram, frame, look) {
  drawDiagrams([{ id: "diagram", diagram, frame, look: { named: true, onNode: select, ...look } }]);
  if (view.selected !== undefined || view.zoom === 1) return;
  for (const node of byId("diagram").querySelectorAll(".node.selected, .node.current")) {
    node.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

function renderSearch({ arcs, level }) {
  const arc = DATA.arcs[arcs - 1], selected = view.selected ?? arc?.parent ?? ROOT;
  inspect(selected, arcs, selected === arc?.parent ? arc : undefined);
  drawMain(grownSoFar(arcs), GROWN, { level: Math.max(level, 0), arc, selected, current: arc?.child });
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
    leaving.length && `${leaving.length > 1 ? "Vertices" : "Vertex"} ${leaving.map(vertexName).join(" and ")} ` +
      `${leaving.length > 1 ? "have" : "has"} no later edge.`);
  byId("words").firstChild.className = "verdict";
}

function renderReduction({ removals, removal, finished, level }) {
  const diagram = finished ? REDUCED : reducedSoFar(removals), selected = view.selected ?? removal?.node;
  inspect(selected ?? ROOT, DATA.arcs.length);
  byId("inspector").hidden = selected === undefined && !finished;
  byId("frontier-key").style.visibility = selected === undefined ? "hidden" : "";
  if (selected === undefined) drawGraph(byId("graph"), { edgeClass: () => "", marked: [] });
  drawMain(diagram, finished ? REDUCED : GROWN,
    { level, selected, doomed: removal?.node, current: removal?.becomes });
  if (removal) return say(`Remove ${nodeName(removal.node)}`, `${removal.words}.`.replace(/^the/, "The"));
  if (finished && selected === undefined) {
    showState(byId("state"));
    const examples = partialSubgraphs(TOP, DATA.arcs.length)?.examples ?? [];
    showSubgraphs(`The diagram holds ${counted(DATA.members, DATA.noun)}`, DATA.members, examples, DATA.edges.length);
  }
  if (finished) {
    return say("Reduced", `${counted(GROWN.nodes.size, "node")} became ${diagram.nodes.size}. Each route from ` +
      `the top to ⊤ is a ${DATA.noun}: its solid arcs say which edges are taken.`);
  }
  say("Reduction", "Two rules shrink the diagram from the bottom up. A node whose 1-arc leads to ⊥ " +
    "is skipped, and nodes with the same edge and children are shared.");
}

function renderFailure() {
  const works = DATA.edges.map((_, level) => !view.failed.has(level));
  const both = intersection(REDUCED, works), reached = lastOf(bfsMethod(works, [DATA.special[0]])).marked;
  drawGraph(byId("graph"), {
    edgeClass: (level) => view.failed.has(level) ? "failed" : "",
    marked: reached,
    isolated: DATA.special.filter((end) => !reached.includes(end)),
    onEdge(level) {
      if (!view.failed.delete(level)) view.failed.add(level);
      render();
    },
  });
  byId("diagram-title").textContent = "Paths";
  drawDiagrams([
    { id: "diagram", diagram: REDUCED },
    { id: "power-set", diagram: powerSet(works) },
    { id: "intersection", diagram: both, frame: REDUCED },
  ]);
  const [s, t] = DATA.special.map(vertexName);
  const failed = [...view.failed].sort((a, b) => a - b).map(edgeName).join(", ");
  say(failed ? `Failed: ${failed}` : "No link has failed yet",
    `The power set holds every subset of the ${counted(works.length - view.failed.size, "working link")}. Intersecting keeps ` +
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
  const step = STEPS[view.step];
  for (const element of document.querySelectorAll("[data-stages]")) {
    element.hidden = !element.dataset.stages.includes(step.stage);
  }
  document.querySelector("main").className = step.stage;
  document.querySelector("main").classList.toggle("crowded", MARK_SCALE < TIGHT);
  byId("frontier-key").style.visibility = "";
  byId("zoom-out").disabled = byId("zoom-fit").disabled = view.zoom === 1;
  for (const stage of STAGES) {
    byId(`to-${stage}`).setAttribute("aria-pressed", stage === step.stage);
  }
  byId("back").disabled = view.step === 0;
  byId("next").disabled = view.step === STEPS.length - 1;
  byId("slider").max = STEPS.length - 1;
  byId("slider").value = view.step;
  byId("position").textContent = `step ${view.step + 1} of ${STEPS.length}`;
  ({ search: renderSearch, reduce: renderReduction, fail: renderFailure, whole: renderWhole })[step.stage](step);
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

// What is in the middle of the panel stays there.
function zoom(factor) {
  const room = byId("diagrams");
  const across = (room.scrollLeft + room.clientWidth / 2) / room.scrollWidth;
  const down = (room.scrollTop + room.clientHeight / 2) / room.scrollHeight;
  view.zoom = view.zoom * factor < 1.01 ? 1 : Math.min(MOST_ZOOM, view.zoom * factor);
  render();
  if (room.querySelector(".node.selected") && view.selected === undefined) return;
  room.scrollTo(across * room.scrollWidth - room.clientWidth / 2, down * room.scrollHeight - room.clientHeight / 2);
}

const KEYS = {
  "+": () => zoom(ZOOM_STEP), "=": () => zoom(ZOOM_STEP), "-": () => zoom(1 / ZOOM_STEP), 0: () => zoom(0),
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
byId("zoom-in").onclick = KEYS["+"];
byId("zoom-out").onclick = KEYS["-"];
byId("zoom-fit").onclick = KEYS[0];
byId("diagrams").addEventListener("wheel", (event) => {
  if (!event.ctrlKey) return;  // a pinch on a touchpad arrives with Ctrl, and a plain wheel scrolls
  event.preventDefault();
  zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 50)));
}, { passive: false });
byId("draw").onclick = () => {
  drawInstance();
  showInstance(false);
};
byId("run").onclick = runMany;
byId("slider").oninput = (event) => jump(+event.target.value);
for (const stage of STAGES) {
  byId(`to-${stage}`).onclick = () => jump(STEPS.findIndex((step) => step.stage === stage));
}
render();

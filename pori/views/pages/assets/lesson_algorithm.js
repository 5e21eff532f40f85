// The last chapter: both methods side by side on random instances, and their tally.
const RUN = 1000, RUN_FRAMES = 40;
// The instance on show is the last. The chart follows one vertex, at first the one most at risk.
const tally = { instances: [], charted: OTHERS?.reduce((a, b) => WHOLE.exact[b] > WHOLE.exact[a] ? b : a) };
const namesOf = (vertices) => vertices.length > 5 ? `${vertices.length} vertices` : vertices.map(vertexName).join(", ");

// A linear congruential generator with a fixed start, so that a lecture goes as it was rehearsed.
let randomState = 1n;
function random() {
  randomState = BigInt.asUintN(64, randomState * 6364136223846793005n + 1442695040888963407n);
  return Number(randomState >> 11n) / 2 ** 53;
}

function drawInstance() {
  const works = WHOLE.failure.map((failure) => random() >= failure);
  const outcome = (steps) => (({ isolated, work }) => ({ isolated, work }))(lastOf(steps));
  tally.instances.push({ works, zdd: outcome(zddMethod(works)), bfs: outcome(bfsMethod(works)) });
}

// Both sides move at each step, and the one that finishes first waits.
function stepsOfInstance() {
  const { works } = tally.instances.at(-1), zdd = [...zddMethod(works)], bfs = [...bfsMethod(works)];
  const count = Math.max(zdd.length, bfs.length);
  return Array.from({ length: count }, (_, k) =>
    ({ stage: "whole", works, zdd: zdd[k] ?? zdd.at(-1), bfs: bfs[k] ?? bfs.at(-1), finished: k === count - 1 }));
}

function showInstance(atItsEnd) {
  const first = STEPS.findIndex((step) => step.stage === "whole");
  STEPS.splice(first, Infinity, ...stepsOfInstance());
  jump(atItsEnd ? STEPS.length - 1 : first);
}

// An instance that was still being stepped through is the first of the thousand.
async function runMany() {
  const goal = tally.instances.length + RUN - (STEPS[view.step].finished ? 0 : 1);
  byId("run").disabled = byId("draw").disabled = true;
  while (tally.instances.length < goal && STEPS[view.step].stage === "whole") {
    for (let k = 0; k < RUN / RUN_FRAMES && tally.instances.length < goal; k++) drawInstance();
    showInstance(true);
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
  byId("run").disabled = byId("draw").disabled = false;
}

const doneWords = (isolated) => `Done. ${isolated.length ? `Isolated: ${namesOf(isolated)}` : "No vertex is isolated"}.`;

function zddWords({ line, vertex, source, paths, found, isolated }, works, both) {
  const [v, s] = [vertex, source].map((k) => k !== undefined && vertexName(k));
  switch (line) {
    case 1: return `It holds every subset of the ${counted(works.filter(Boolean).length, "working link")}.`;
    case 2: return `Is vertex ${v} joined to a source?`;
    case 3: return `Try source ${s} for vertex ${v}.`;
    case 4: return `If nothing fails: ${counted(countSets(paths), "path")} from ${s} to ${v}.`;
    case 5: return found ? `${counted(countSets(both), "path")} left, so ${s} reaches ${v}.` : `No path is left, so ${s} does not reach ${v}.`;
    case 6: return `No source reaches ${v}: it is isolated.`;
    default: return doneWords(isolated);
  }
}

function bfsWords({ line, vertex, added, isolated }) {
  switch (line) {
    case 1: return "No vertex is marked yet.";
    case 2: return `Start from source ${vertexName(vertex)}.`;
    case 3: return `Take ${vertexName(vertex)} from the queue.`;
    case 4: return added.length ? `${vertexName(vertex)} leads on to ${namesOf(added)}.` : `${vertexName(vertex)} leads to nothing new.`;
    case 5: return isolated.length ? `Never marked: ${namesOf(isolated)}.` : "Every vertex is marked.";
    default: return doneWords(isolated);
  }
}

function markLine(list, line) {
  [...list.children].forEach((item, k) => item.setAttribute("aria-current", k + 1 === line));
}

function renderWhole({ works, zdd, bfs, finished }) {
  markLine(byId("zdd-code"), zdd.line);
  markLine(byId("bfs-code"), bfs.line);
  const both = zdd.found === undefined ? undefined : intersection(zdd.paths, works);
  byId("zdd-words").textContent = zddWords(zdd, works, both);
  byId("bfs-words").textContent = bfsWords(bfs);
  byId("queue").replaceChildren();
  for (const vertex of bfs.queue) add(byId("queue"), "li", vertexName(vertex));
  drawGraph(byId("graph"), {
    edgeClass: (level) => !works[level] ? "failed" : bfs.used.includes(level) ? "taken" : "",
    marked: bfs.marked, isolated: bfs.isolated, ringed: [bfs.vertex], squares: WHOLE.sources,
  });
  const ends = [zdd.source ?? WHOLE.sources[0], zdd.vertex ?? OTHERS[0]], frame = PATHS.get(ends.join(" "));
  byId("diagram-title").textContent = `Paths ${ends.map(shortName).join(" to ")}`;
  drawDiagrams([
    { id: "diagram", diagram: frame, look: { unbuilt: !zdd.paths } },
    { id: "power-set", diagram: powerSet(works) },
    { id: "intersection", diagram: both, frame },
  ]);
  drawTally(finished ? tally.instances : tally.instances.slice(0, -1), finished ? {} : { zdd, bfs });
}

// `pending` holds each side's step in the instance that is not yet counted.
function drawTally(done, pending) {
  const body = byId("tally").tBodies[0], digits = (x) => x > 0 && x < 0.001 ? x.toExponential(1) : x.toFixed(3);
  byId("tally-title").textContent = `Tally of ${counted(done.length, "instance")}`;
  body.replaceChildren();
  for (const vertex of OTHERS) {
    const row = add(body, "tr"), count = (side) => done.filter((x) => x[side].isolated.includes(vertex)).length;
    row.classList.toggle("charted", vertex === tally.charted);
    makeButton(row, `chart vertex ${vertexName(vertex)}`, () => { tally.charted = vertex; render(); });
    add(row, "th", vertexName(vertex));
    for (const side of ["zdd", "bfs"]) add(row, "td", count(side) + (pending[side]?.isolated.includes(vertex) ? " + 1" : ""));
    add(row, "td", done.length ? digits(count("bfs") / done.length) : "");
    add(row, "td", digits(WHOLE.exact[vertex]));
  }
  for (const side of ["zdd", "bfs"]) {
    const work = done.reduce((sum, x) => sum + x[side].work, pending[side]?.work ?? 0);
    byId(`${side}-work`).textContent = work.toLocaleString("en");
  }
  drawChart(done, tally.charted);
}

// The share so far against the number of instances, on a logarithmic axis.
function drawChart(done, vertex) {
  const svg = byId("chart"), exact = WHOLE.exact[vertex], most = Math.max(RUN, done.length);
  const top = Math.min(1, Math.max(0.1, Math.ceil(30 * exact) / 10));
  const x = (n) => 42 + 290 * Math.log(n) / Math.log(most), y = (share) => 150 - 140 * Math.max(0, Math.min(1, share / top));
  const line = (points) => points.map(([n, share]) => `${x(n).toFixed(1)},${y(share).toFixed(1)}`).join(" ");
  const counts = Array.from({ length: 61 }, (_, k) => most ** (k / 60));
  const edge = (sign) => counts.map((n) => [n, exact + sign * 1.96 * Math.sqrt(exact * (1 - exact) / n)]);
  let isolated = 0;
  const shares = done.map(({ bfs }, k) => [k + 1, (isolated += bfs.isolated.includes(vertex)) / (k + 1)]);
  byId("charted").textContent = vertexName(vertex);
  svg.replaceChildren();
  shape(svg, "polygon", { class: "band", points: line([...edge(1), ...edge(-1).reverse()]) });
  shape(svg, "polyline", { class: "axis", points: line([[1, top], [1, 0], [most, 0]]) });
  shape(svg, "polyline", { class: "exact", points: line([[1, exact], [most, exact]]) });
  shape(svg, "polyline", { class: "share", points: line([...shares.slice(0, 1), ...shares]) });
  for (const share of [0, top / 2, top]) shape(svg, "text", { x: 19, y: y(share) }, +share.toFixed(2));
  for (let n = 1; n <= most; n *= 10) shape(svg, "text", { x: x(n), y: 164 }, n.toLocaleString("en"));
  shape(svg, "text", { x: 187, y: 182 }, "instances");
}

// The papers' two methods on one instance: works[level] says whether that link works. There are too
// many instances to trace beforehand, so they run here; the tests hold them to the package's.
const SUBSETS = DATA.subsets && laidOut(DATA.subsets);
const WHOLE = DATA.algorithm;
const OTHERS = WHOLE && [...DATA.vertices.keys()].filter((vertex) => !WHOLE.sources.includes(vertex));
const PATHS = WHOLE && new Map(WHOLE.paths.map(({ source, vertex, searched, diagram }) =>
  [`${source} ${vertex}`, { searched, ...laidOut(diagram) }]));

// The intersection with the power set of the working links, which has no node for a failed link
// and two equal children at the others. Returns what each node that was visited becomes.
function meetPowerSet({ root, nodes }, works) {
  const becomes = new Map([[BOTTOM, BOTTOM], [TOP, TOP]]), made = new Map();
  function meet(node) {
    if (becomes.has(node)) return becomes.get(node);
    const { level, children } = nodes.get(node);
    const low = meet(children[0]), high = works[level] ? meet(children[1]) : BOTTOM;
    const key = `${level} ${low} ${high}`;
    if (high !== BOTTOM && !made.has(key)) made.set(key, node);
    becomes.set(node, high === BOTTOM ? low : made.get(key));
    return becomes.get(node);
  }
  meet(root);
  return becomes;
}

function intersection(diagram, works) {
  const becomes = meetPowerSet(diagram, works);
  return contracted(diagram, (node) => becomes.get(node));
}

const powerSet = (works) => intersection(SUBSETS, works);

function countSets({ root, nodes }) {
  const counts = new Map([[BOTTOM, 0], [TOP, 1]]);
  function count(node) {
    if (!counts.has(node)) counts.set(node, nodes.get(node).children.map(count).reduce((a, b) => a + b));
    return counts.get(node);
  }
  return count(root);
}

// The method of 2022. Each step says which line of the pseudocode it has just done. Its work is the
// nodes that the searches make: as printed, the method builds every path diagram anew.
function* zddMethod(works) {
  let isolated = [], work = 0, tried;
  yield { line: 1, isolated, work };
  for (const vertex of OTHERS) {
    let found = false;
    yield { line: 2, vertex, isolated, work };
    for (const source of WHOLE.sources) {
      const paths = PATHS.get(`${source} ${vertex}`);
      yield { line: 3, vertex, source, isolated, work };
      work += paths.searched;
      yield { line: 4, vertex, source, paths, isolated, work };
      found = meetPowerSet(paths, works).get(paths.root) !== BOTTOM;
      tried = { vertex, source, paths, found };
      yield { line: 5, ...tried, isolated, work };
      if (found) break;
    }
    if (!found) {
      isolated = [...isolated, vertex];
      yield { line: 6, ...tried, isolated, work };
    }
  }
  yield { ...tried, isolated, work };
}

// The method of 2024. Its work is the links that it looks at.
function* bfsMethod(works, sources = WHOLE.sources) {
  const marked = new Set(), queue = [], used = [];
  let work = 0;
  const step = (line, more) => ({ line, marked: [...marked], queue: [...queue], used: [...used], isolated: [], work, ...more });
  yield step(1);
  for (const source of sources) {
    marked.add(source);
    queue.push(source);
    yield step(2, { vertex: source });
    while (queue.length) {
      const vertex = queue.shift(), added = [];
      yield step(3, { vertex });
      DATA.edges.forEach(([u, v], level) => {
        if (u !== vertex && (v !== vertex || DATA.oneWay[level])) return;
        const neighbour = u + v - vertex;
        work += 1;
        if (!works[level] || marked.has(neighbour)) return;
        marked.add(neighbour);
        queue.push(neighbour);
        added.push(neighbour);
        used.push(level);
      });
      yield step(4, { vertex, added });
    }
  }
  const isolated = [...DATA.vertices.keys()].filter((vertex) => !marked.has(vertex));
  yield step(5, { isolated });
  yield step(undefined, { isolated });
}

const lastOf = (steps) => [...steps].at(-1);

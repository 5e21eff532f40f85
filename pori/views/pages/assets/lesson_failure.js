// The rest of Algorithm 2, for the links that the reader fails. There are too many sets of failed
// links to trace beforehand, so these three small steps run here; the tests hold them to pizdd's.

// Makes nodes by the two reduction rules.
function nodeMaker() {
  const nodes = new Map(), numbers = new Map();
  function make(level, low, high) {
    if (high === BOTTOM) return low;
    const key = `${level} ${low} ${high}`;
    if (!numbers.has(key)) {
      numbers.set(key, ROOT + nodes.size);
      nodes.set(numbers.get(key), { level, children: [low, high] });
    }
    return numbers.get(key);
  }
  return { nodes, make };
}

function powerSet(levels) {
  const { nodes, make } = nodeMaker();
  return { nodes, root: levels.reduceRight((below, level) => make(level, below, below), TOP) };
}

function intersection(left, right) {
  const { nodes, make } = nodeMaker(), done = new Map();
  function meet(f, g) {
    if (f === BOTTOM || g === BOTTOM) return BOTTOM;
    if (f === TOP && g === TOP) return TOP;
    const key = `${f} ${g}`, a = left.nodes.get(f), b = right.nodes.get(g);
    const level = Math.min(a?.level ?? Infinity, b?.level ?? Infinity);
    if (!done.has(key)) {
      const [fLow, fHigh] = a?.level === level ? a.children : [f, BOTTOM];
      const [gLow, gHigh] = b?.level === level ? b.children : [g, BOTTOM];
      done.set(key, make(level, meet(fLow, gLow), meet(fHigh, gHigh)));
    }
    return done.get(key);
  }
  return { nodes, root: meet(left.root, right.root) };
}

function countSets({ root, nodes }) {
  const counts = new Map([[BOTTOM, 0], [TOP, 1]]);
  function count(node) {
    if (!counts.has(node)) counts.set(node, nodes.get(node).children.map(count).reduce((a, b) => a + b));
    return counts.get(node);
  }
  return count(root);
}

// The vertices in the order in which they leave the queue.
function breadthFirst(levels) {
  const found = new Set([DATA.special[0]]);
  for (const vertex of found) {
    for (const level of levels) {
      const [u, v] = DATA.edges[level];
      if (u === vertex || (v === vertex && !DATA.oneWay[level])) found.add(u + v - vertex);
    }
  }
  return [...found];
}

// A layout in which distance on the screen follows distance in the graph, and no boxes overlap.
// Stress is lowered a pair at a time, after Zheng, Pawar and Goodman, "Graph Drawing by Stochastic
// Gradient Descent", 2018.

import { boundsOf, Floor } from "./boxes.js";

// Boxes are wide, so the work is done with x divided by this.
const STRETCH = 1.55;
const ROUNDS = 24;
const GAP = 14;
const PART_GAP = 40;
// Past this many nodes, each is weighed against its neighbours and this many others.
const MOST_PIVOTS = 300;
const AREA_PER_BOX = 1.9;
const FEWEST_FOR_CLUSTERS = 70;
const ROOM_FOR_ARROWS = 26;

const area = ({ width, height }) => (width + GAP) * (height + GAP);

/** Sets each node's `x` and `y`. Those that are `fixed` stay. A link has `from`, `to` and a `label` size. */
export function spread(nodes, links, aspect, fixed = new Set()) {
  if (fixed.size || nodes.length < FEWEST_FOR_CLUSTERS) return spreadBoxes(nodes, links, aspect, fixed);
  const clusters = clustersOf(nodes, lengthsOf(nodes, links));
  const between = links.filter(({ from, to }) => clusters.has(from) && clusters.has(to));
  const standIn = ({ from, to, label }) => ({ from: clusters.get(from), to: clusters.get(to), label });
  spreadBoxes([...clusters.values()], between.map(standIn), aspect, fixed);
  for (const { x, y, members, centre } of clusters.values()) {
    for (const node of members) Object.assign(node, { x: node.x - centre.x + x, y: node.y - centre.y + y });
  }
}

/** By node that is no leaf: a box in which its leaves lie around it. So they cannot be crowded away. */
function clustersOf(nodes, neighbours) {
  const degree = (node) => neighbours.get(node).size;
  const isLeaf = (node) => degree(node) === 1 && degree(neighbours.get(node).keys().next().value) > 1;
  return new Map(nodes.filter((node) => !isLeaf(node)).map((hub) => {
    const leaves = [...neighbours.get(hub).keys()].filter(isLeaf);
    const floor = new Floor(GAP);
    const members = [hub, ...leaves.sort((a, b) => (a.kind ?? "").localeCompare(b.kind ?? ""))];
    for (const node of members) Object.assign(node, { x: 0, y: 0 });
    floor.take({ ...hub, width: hub.width + 2 * ROOM_FOR_ARROWS, height: hub.height + 2 * ROOM_FOR_ARROWS });
    for (const leaf of leaves) settle(leaf, floor);
    const { left, top, width, height } = boundsOf(members);
    return [hub, { members, width, height, centre: { x: left + width / 2, y: top + height / 2 } }];
  }));
}

function spreadBoxes(nodes, links, aspect, fixed) {
  const random = generator();
  const neighbours = lengthsOf(nodes, links);
  const parts = partsOf(nodes, neighbours);
  const floor = new Floor(GAP);
  for (const node of fixed) floor.take(node);
  const loose = [];
  for (const part of parts) {
    const isAnchored = part.some((node) => fixed.has(node));
    if (part.every((node) => fixed.has(node))) continue;
    lowerStress(part, neighbours, fixed, random);
    if (!isAnchored) {
      turnAndScale(part);
      loose.push(part);
    }
    const order = part.filter((node) => !fixed.has(node)).sort((a, b) => neighbours.get(b).size - neighbours.get(a).size);
    const own = isAnchored ? floor : new Floor(GAP);
    for (const node of order) settle(node, own);
  }
  const placed = new Set(loose.flat());
  pack(loose, nodes.filter((node) => !placed.has(node)), aspect);
}

/** For each node its neighbours, with the length that each edge would like. A hub needs longer ones. */
function lengthsOf(nodes, links) {
  const neighbours = new Map(nodes.map((node) => [node, new Map()]));
  const radius = ({ width, height }) => Math.hypot(width / STRETCH, height) / 2.6;
  for (const { from, to, label } of links) {
    if (from === to) continue;
    const known = neighbours.get(from).get(to);
    const length = known ? known + 14 : radius(from) + radius(to) + 30 + 2.2 * radius(label);
    neighbours.get(from).set(to, length);
    neighbours.get(to).set(from, length);
  }
  const crowding = (node) => 13 * Math.sqrt(Math.max(neighbours.get(node).size - 3, 0));
  for (const [node, near] of neighbours) {
    let room = 0;
    for (const [other, length] of near) {
      if (near.size === 1 && neighbours.get(other).size > 1) continue;
      if (neighbours.get(other).size > 1) near.set(other, length + crowding(node) + crowding(other));
      else {
        // A hub's leaves fill a disc rather than a ring.
        near.set(other, Math.hypot(length, 0.8 * Math.sqrt((room += area(other) / STRETCH) / Math.PI)));
        neighbours.get(other).set(node, near.get(other));
      }
    }
  }
  return neighbours;
}

/** The connected parts, largest first, each in breadth-first order. */
function partsOf(nodes, neighbours) {
  const seen = new Set();
  const parts = [];
  for (const root of nodes) {
    if (seen.has(root)) continue;
    const part = [root];
    seen.add(root);
    for (const node of part) {
      for (const other of neighbours.get(node).keys()) if (!seen.has(other) && seen.add(other)) part.push(other);
    }
    parts.push(part);
  }
  return parts.sort((a, b) => b.length - a.length);
}

function lowerStress(part, neighbours, fixed, random) {
  const places = new Map(part.map((node, place) => [node, place]));
  const rows = part.map((node) => [...neighbours.get(node)].map(([other, length]) => [places.get(other), length]));
  const moves = part.map((node) => (fixed.has(node) ? 0 : 1));
  const pairs = pairsOf(rows, moves, random);
  const xs = Float64Array.from(part, (node) => (fixed.has(node) ? node.x / STRETCH : 100 * random()));
  const ys = Float64Array.from(part, (node) => (fixed.has(node) ? node.y : 100 * random()));
  let [shortest, longest] = [Infinity, 0];
  for (const { length } of pairs) [shortest, longest] = [Math.min(shortest, length), Math.max(longest, length)];
  const [first, last] = [longest ** 2, 0.03 * shortest ** 2];
  for (let round = 0; round < ROUNDS; round++) {
    const rate = first * (last / first) ** (round / (ROUNDS - 1));
    if (round % 4 === 0) shuffle(pairs, random);
    for (const { a, b, length } of pairs) {
      const [dx, dy] = [xs[a] - xs[b], ys[a] - ys[b]];
      const now = Math.sqrt(dx * dx + dy * dy) || 1;
      const pull = (Math.min(rate / (length * length), 1) * (now - length)) / now / (moves[a] + moves[b]);
      xs[a] -= pull * dx * moves[a];
      ys[a] -= pull * dy * moves[a];
      xs[b] += pull * dx * moves[b];
      ys[b] += pull * dy * moves[b];
    }
  }
  part.forEach((node, place) => moves[place] && Object.assign(node, { x: xs[place] * STRETCH, y: ys[place] }));
}

/** Pairs of which at least one moves, with the length of the shortest path between them. */
function pairsOf(rows, moves, random) {
  const order = shuffle(rows.map((_, place) => place), random).sort((a, b) => moves[b] - moves[a]);
  const isDone = new Uint8Array(rows.length);
  const pairs = [];
  order.filter((a) => moves[a]).forEach((a, turn) => {
    const lengths = turn < MOST_PIVOTS ? distancesFrom(a, rows).entries() : rows[a];
    isDone[a] = 1;
    for (const [b, length] of lengths) if (!isDone[b]) pairs.push({ a, b, length });
  });
  return pairs;
}

function distancesFrom(start, rows) {
  const distances = new Float64Array(rows.length).fill(Infinity);
  distances[start] = 0;
  const queue = [start];
  for (const here of queue) {
    for (const [there, length] of rows[here]) {
      if (distances[here] + length >= distances[there]) continue;
      distances[there] = distances[here] + length;
      queue.push(there);
    }
  }
  return distances;
}

/** Lays the longest axis along x, with the first node to the left, and makes room for all boxes. */
function turnAndScale(part) {
  const mean = (of) => part.reduce((sum, node) => sum + of(node), 0) / part.length;
  const [cx, cy] = [mean(({ x }) => x), mean(({ y }) => y)];
  for (const node of part) Object.assign(node, { x: (node.x - cx) / STRETCH, y: node.y - cy });
  let angle = Math.atan2(2 * mean(({ x, y }) => x * y), mean(({ x, y }) => x * x - y * y)) / 2;
  if (part[0].x * Math.cos(angle) + part[0].y * Math.sin(angle) > 0) angle += Math.PI;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const needed = AREA_PER_BOX * part.length * mean(area);
  const covered = 2 * Math.PI * STRETCH * mean(({ x, y }) => x * x + y * y);
  const scale = part.length > 8 ? Math.max(1, Math.sqrt(needed / covered)) : 1;
  for (const node of part) {
    const { x, y } = node;
    Object.assign(node, { x: scale * STRETCH * (x * cos + y * sin), y: scale * (y * cos - x * sin) });
  }
}

/** Moves a box to the nearest free place on a spiral. */
function settle(node, floor) {
  const { x, y } = node;
  const step = Math.max(9, Math.min(node.width, node.height) / 5);
  for (let turn = 1; !floor.isFree(node); turn++) {
    const [radius, angle] = [step * (Math.sqrt(turn) + turn / 200), turn * 2.39996];
    Object.assign(node, { x: x + STRETCH * radius * Math.cos(angle), y: y + radius * Math.sin(angle) });
  }
  floor.take(node);
}

/** Puts the parts on shelves, under whatever is placed already. */
function pack(parts, placed, aspect) {
  const sizes = parts.map(boundsOf);
  const above = placed.length ? boundsOf(placed) : { left: 0, top: 0, width: 0, height: -PART_GAP };
  const total = sizes.reduce((sum, { width, height }) => sum + (width + PART_GAP) * (height + PART_GAP), 0);
  const shelf = Math.max(1.1 * Math.sqrt(total * aspect), above.width, sizes[0]?.width ?? 0);
  let [x, y, height] = [0, above.top + above.height + PART_GAP, 0];
  parts.forEach((part, place) => {
    const size = sizes[place];
    if (x > 0 && x + size.width > shelf) [x, y, height] = [0, y + height + PART_GAP, 0];
    for (const node of part) Object.assign(node, { x: node.x - size.left + above.left + x, y: node.y - size.top + y });
    [x, height] = [x + size.width + PART_GAP, Math.max(height, size.height)];
  });
}

function shuffle(items, random) {
  for (let last = items.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [items[last], items[other]] = [items[other], items[last]];
  }
  return items;
}

/** The same graph gets the same picture. */
function generator(state = 1) {
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

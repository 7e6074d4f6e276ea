// Chooses between layers, which the server works out, and a network.

import { ask } from "../server.js";
import { boundsOf } from "./boxes.js";
import { folded } from "./chain.js";
import { spread } from "./network.js";

const MOST_EDGES_IN_LAYERS = 80;
const SMALLEST_IN_LAYERS = 0.72;
const ONE_ROW_SCALE = 0.9;

/**
 * Places the nodes of a picture. In layers, each edge also gets a `route`.
 * `kind` is "auto", "layers" or "network". The nodes that are `fixed` stay where they are.
 */
export async function arrange(picture, kind, camera, fixed) {
  const nodes = [...picture.nodes.values()];
  const edges = [...picture.edges.values()];
  const links = edges.map((edge) => ({ from: picture.nodes.get(edge.from), to: picture.nodes.get(edge.to), label: edge.label }));
  const suitsLayers = kind === "layers" || (kind === "auto" && !picture.round && edges.length <= MOST_EDGES_IN_LAYERS);
  const layers = suitsLayers && edges.length && !fixed.size && (await layered(nodes, edges, camera, kind === "auto").catch(() => null));
  for (const edge of edges) edge.route = null;
  picture.isLayered = Boolean(layers) && (kind === "layers" || layers.scale >= SMALLEST_IN_LAYERS);
  if (!picture.isLayered) {
    spread(nodes, links, camera.room.width / camera.room.height, fixed);
    picture.isLayered = Boolean(layers) && layers.scale >= 0.9 * camera.scaleFor(boundsOf(nodes));
  }
  if (picture.isLayered) layers.apply();
}

async function layered(nodes, edges, camera, mayFold) {
  const order = readingOrder(nodes, edges);
  const places = new Map(order.map((node, place) => [node.id, place]));
  const size = ({ width, height }) => [Math.ceil(width), Math.ceil(height)];
  const { layouts } = await ask("layout", {
    boxes: order.map(size),
    links: edges.map(({ from, to, label }) => [...[places.get(from), places.get(to)].sort((a, b) => a - b), ...size(label)]),
  });
  const [across, down] = layouts.map((layout) => ({ ...layout, scale: camera.scaleFor({ width: layout.size[0], height: layout.size[1] }) }));
  const chain = mayFold && across.scale < ONE_ROW_SCALE && folded(order, edges, camera);
  if (chain) return chain;
  const best = across.scale >= Math.min(down.scale, ONE_ROW_SCALE) ? across : down;
  const point = ([x, y]) => ({ x, y });
  return {
    scale: best.scale,
    apply() {
      order.forEach((node, place) => Object.assign(node, point(best.nodes[place])));
      edges.forEach((edge, place) => {
        const points = best.routes[place].map(point);
        if (places.get(edge.from) > places.get(edge.to)) points.reverse();
        edge.route = { points, label: point(best.labels[place]), downwards: best.downwards };
      });
    },
  };
}

/** Reverse postorder along the way that the edges were walked, so that only a cycle leads back. */
function readingOrder(nodes, edges) {
  const onwards = new Map(nodes.map(({ id }) => [id, []]));
  const entered = new Set();
  for (const { from, to, back } of edges) {
    onwards.get(back ? to : from).push(back ? from : to);
    entered.add(back ? from : to);
  }
  const seen = new Set();
  const finished = [];
  for (const { id } of [...nodes].sort((a, b) => entered.has(a.id) - entered.has(b.id))) {
    const stack = seen.has(id) ? [] : [id];
    seen.add(id);
    while (stack.length) {
      const next = onwards.get(stack.at(-1)).pop();
      if (next === undefined) finished.push(stack.pop());
      else if (!seen.has(next) && seen.add(next)) stack.push(next);
    }
  }
  const byId = new Map(nodes.map((node) => [node.id, node]));
  return finished.reverse().map((id) => byId.get(id));
}

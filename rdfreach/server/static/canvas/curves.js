// The line of an edge, its arrowhead, and the places where its label may stand.

const ARROW = 8;
const LABEL_PLACES = [0.5, 0.58, 0.42, 0.66, 0.34, 0.74, 0.26];

const xy = ({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`;

/** `bend` is how far its middle lies from the straight line. A loop's says how far it rises. */
export function curveOf(edge, from, to, bend) {
  if (edge.route) return routed(edge.route);
  if (from === to) return loop(from, bend, edge.label);
  if (!bend) return straight(border(from, to), border(to, from));
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const control = {
    x: (from.x + to.x) / 2 - (2 * bend * (to.y - from.y)) / length,
    y: (from.y + to.y) / 2 + (2 * bend * (to.x - from.x)) / length,
  };
  const [start, tip] = [border(from, control), border(to, control)];
  const { base, head } = arrow(control, tip);
  const at = (t) => Object.fromEntries(["x", "y"].map((axis) =>
    [axis, (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * control[axis] + t * t * tip[axis]]));
  return { line: `M${xy(start)}Q${xy(control)} ${xy(base)}`, head, places: LABEL_PLACES.map(at) };
}

function straight(start, tip) {
  const { base, head } = arrow(start, tip);
  const places = LABEL_PLACES.map((t) => ({ x: start.x + t * (base.x - start.x), y: start.y + t * (base.y - start.y) }));
  return { line: `M${xy(start)}L${xy(base)}`, head, places };
}

/** A route from the layered layout bends only between layers. */
function routed({ points, label, downwards }) {
  const [along, across] = downwards ? ["y", "x"] : ["x", "y"];
  const tip = points.at(-1);
  const behind = points.findLast((point) => Math.abs(point[along] - tip[along]) > 0.1);
  const { base, head } = arrow({ ...tip, [along]: behind[along] }, tip);
  const stops = [...points];
  while (stops.length > 1 && (stops.at(-1)[along] - base[along]) * (tip[along] - base[along]) >= 0) stops.pop();
  const steps = [...stops.slice(1), base].map((there, place) => {
    const here = stops[place];
    const middle = { [along]: (here[along] + there[along]) / 2 };
    return here[across] === there[across] ? `L${xy(there)}` : `C${xy({ ...here, ...middle })} ${xy({ ...there, ...middle })} ${xy(there)}`;
  });
  return { line: `M${xy(stops[0])}${steps.join("")}`, head, places: [label] };
}

function loop(node, rise, label) {
  const top = node.y - node.height / 2;
  const [start, tip] = [-8, 8].map((dx) => ({ x: node.x + dx, y: top }));
  const [up, down] = [-1, 1].map((side) => ({ x: node.x + side * (rise * 0.8), y: top - rise * 1.33 }));
  const { base, head } = arrow(down, tip);
  const line = `M${xy(start)}C${xy(up)} ${xy(down)} ${xy(base)}`;
  return { line, head, places: [{ x: node.x, y: top - rise - label.height / 2 - 3 }] };
}

/** Where the line from a box's centre towards a point leaves it. */
function border(box, { x, y }) {
  const [dx, dy] = [x - box.x, y - box.y];
  const share = Math.min((box.width / 2 + 1) / Math.abs(dx), (box.height / 2 + 1) / Math.abs(dy), 1);
  return { x: box.x + dx * share, y: box.y + dy * share };
}

function arrow(from, tip) {
  const angle = Math.atan2(tip.y - from.y, tip.x - from.x);
  const [dx, dy] = [ARROW * Math.cos(angle), ARROW * Math.sin(angle)];
  const base = { x: tip.x - dx, y: tip.y - dy };
  const wings = [-0.45, 0.45].map((side) => xy({ x: base.x + side * dy, y: base.y - side * dx }));
  return { base, head: `M${xy(tip)}L${wings.join("L")}Z` };
}

// A path that is too long for one row, folded to and fro.

const [GAP_ACROSS, GAP_DOWN] = [46, 44];

/** Null unless the edges join the nodes one after another. Else its `scale`, and `apply()`. */
export function folded(order, edges, camera) {
  const places = new Map(order.map(({ id }, place) => [id, place]));
  const steps = new Map(edges.map((edge) => [Math.min(places.get(edge.from), places.get(edge.to)), edge]));
  const isStep = ({ from, to }) => Math.abs(places.get(from) - places.get(to)) === 1;
  if (edges.length !== order.length - 1 || steps.size !== edges.length || !edges.every(isStep)) return null;
  const largest = (boxes, size) => Math.max(...boxes.map((box) => box[size]));
  const labels = edges.map(({ label }) => label);
  const [width, height] = [largest(order, "width"), largest(order, "height")];
  const [dx, dy] = [width + largest(labels, "width") + GAP_ACROSS, height + largest(labels, "height") + GAP_DOWN];
  const scaleOf = (columns) => camera.scaleFor({
    width: (columns - 1) * dx + width, height: (Math.ceil(order.length / columns) - 1) * dy + height,
  });
  // Of those that can be read at full size, the one with the fewest turns.
  let columns = order.length;
  for (let fewer = columns - 1; fewer > 0; fewer--) if (Math.min(scaleOf(fewer), 1) > Math.min(scaleOf(columns), 1)) columns = fewer;
  return {
    scale: scaleOf(columns),
    apply() {
      order.forEach((node, place) => {
        const [row, column] = [Math.floor(place / columns), place % columns];
        Object.assign(node, { x: dx * (row % 2 ? columns - 1 - column : column), y: dy * row });
      });
    },
  };
}

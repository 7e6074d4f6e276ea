// Which part of the picture is on the screen, and the gestures that move it.

const [SMALLEST, LARGEST, LARGEST_FIT] = [0.02, 3, 1.15];
const MARGIN = 28;
// The legend and the zoom buttons lie along the bottom.
const FOOT = 40;
const DRAG_AFTER_PX = 4;

export class Camera {
  x = 0;
  y = 0;
  scale = 1;
  #pointers = new Map();
  #frame;

  /** `covered()` is how much of the right side is hidden. `moved()` is called at most once a frame. */
  constructor(svg, covered, moved) {
    Object.assign(this, { svg, covered, moved });
    this.measure();
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(2 ** (-pixels * (event.ctrlKey ? 0.012 : 0.0025)), this.#onScreen(event));
    }, { passive: false });
  }

  /** Keeps `size`, for asking the element in each frame would force a layout. */
  measure() {
    const { width, height } = this.svg.getBoundingClientRect();
    this.size = { width, height };
  }

  /** The free part of the screen. */
  get room() {
    this.measure();
    const { width, height } = this.size;
    return { width: Math.max(width - this.covered() - 2 * MARGIN, 50), height: Math.max(height - FOOT - 2 * MARGIN, 50) };
  }

  scaleFor({ width, height }) {
    const { room } = this;
    return Math.max(SMALLEST, Math.min(room.width / width, room.height / height, LARGEST_FIT));
  }

  fit(bounds) {
    this.scale = this.scaleFor(bounds);
    this.centre({ x: bounds.left + bounds.width / 2, y: bounds.top + bounds.height / 2 });
    this.isFitted = true;
  }

  centre(point) {
    const { room } = this;
    this.x = MARGIN + room.width / 2 - point.x * this.scale;
    this.y = MARGIN + room.height / 2 - point.y * this.scale;
    this.pan(0, 0);
  }

  /** Pans just far enough to show a box. */
  reveal({ x, y, width, height }) {
    const { room, scale } = this;
    const shift = (at, half, size) => Math.max(0, MARGIN + half - at) + Math.min(0, MARGIN + size - half - at);
    const dx = shift(this.x + x * scale, (width * scale) / 2, room.width);
    const dy = shift(this.y + y * scale, (height * scale) / 2, room.height);
    if (Math.hypot(dx, dy) > 1) this.pan(dx, dy);
  }

  pan(dx, dy) {
    this.x += dx;
    this.y += dy;
    this.isFitted = false;
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      this.moved();
    });
  }

  zoom(factor, at = { x: MARGIN + this.room.width / 2, y: MARGIN + this.room.height / 2 }) {
    const ratio = Math.max(SMALLEST, Math.min(this.scale * factor, LARGEST)) / this.scale;
    this.scale *= ratio;
    this.pan((at.x - this.x) * (1 - ratio), (at.y - this.y) * (1 - ratio));
  }

  /**
   * One pointer drags, and two pinch. `grabbed(pointer)` gives what to call with each shift in the
   * picture's units, or nothing to pan. `tapped(pointer)` is for a press that did not move.
   */
  listen(grabbed, tapped) {
    const { svg } = this;
    svg.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      const start = this.#onScreen(event);
      this.#pointers.set(event.pointerId, { at: start, start, target: event.target });
    });
    svg.addEventListener("pointermove", (event) => {
      const pointer = this.#pointers.get(event.pointerId);
      if (!pointer) return;
      const [before, now] = [pointer.at, this.#onScreen(event)];
      if (!pointer.isDragging) {
        if (distance(now, pointer.start) < DRAG_AFTER_PX) return;
        svg.setPointerCapture(event.pointerId);
        Object.assign(pointer, { isDragging: true, drag: this.#pointers.size === 1 && grabbed(pointer) });
      }
      pointer.at = now;
      const other = [...this.#pointers.values()].find((each) => each !== pointer);
      if (other) {
        other.isDragging = true;
        this.zoom(distance(now, other.at) / Math.max(distance(before, other.at), 1), other.at);
      } else if (pointer.drag) pointer.drag((now.x - before.x) / this.scale, (now.y - before.y) / this.scale);
      else this.pan(now.x - before.x, now.y - before.y);
    });
    for (const name of ["pointerup", "pointercancel"]) {
      addEventListener(name, (event) => {
        const pointer = this.#pointers.get(event.pointerId);
        this.#pointers.delete(event.pointerId);
        if (pointer && !pointer.isDragging && name === "pointerup") tapped(pointer);
      });
    }
  }

  #onScreen({ clientX, clientY }) {
    const { left, top } = this.svg.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }
}

const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

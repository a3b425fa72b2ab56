// The canvas: pans, zooms, draws the site, and hands presses to the page's tool.
import { button, byId, element } from "./dom.js";
import { cornersOf, distance } from "./geometry.js";
import { showHint } from "./notices.js";
import { Walls } from "./one_way.js";
import { Pen } from "./pen.js";

// Pixels that a press may move and still be a click, and pixels by which it may miss an item.
const STILL = 6;
const REACH = 16;

export class MapCanvas {
  // Draws what is on the site.
  draw = (pen) => {};
  // Returns the drag that a press at that point begins, or nothing to pan: { move, end, cancel }.
  press = (point) => null;
  click = (point) => {};
  // The hint that is shown while no tool is active.
  idleHint = "";

  #canvas = byId("map");
  #site = null;
  #pictures = new Map();
  #walls = null;
  #centre = [0, 0];
  #scale = 1;
  #isFitted = true;
  #pointers = new Map();
  #gesture = null;
  #isDue = false;

  constructor() {
    const canvas = this.#canvas;
    canvas.onpointerdown = (event) => this.#down(event);
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#up(event);
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.#zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.04 : 0.0015)), this.#pixel(event));
    };
    new ResizeObserver(() => (this.#isFitted ? this.fit() : this.redraw())).observe(canvas);
    const middle = () => this.#size.map((side) => side / 2);
    const zoom = (text, ariaLabel, factor) =>
      element("button", { ariaLabel, onclick: () => this.#zoom(factor, middle()) }, text);
    byId("zoom").append(
      zoom("+", "Zoom in", 1.5),
      zoom("−", "Zoom out", 1 / 1.5),
      button("Fit", () => this.fit()),
    );
  }

  // In metres.
  get reach() {
    return REACH / this.#scale;
  }

  get walls() {
    return (this.#walls ??= new Walls(this.#site, this.#pictures));
  }

  get #size() {
    return [this.#canvas.clientWidth, this.#canvas.clientHeight];
  }

  setSite(site) {
    const load = ({ picture }) =>
      this.#pictures.get(picture) ??
      Object.assign(new Image(), { onload: () => this.#noteSite(), src: picture });
    this.#pictures = new Map(site.layers.map((layer) => [layer.picture, load(layer)]));
    this.#site = site;
    if (this.#isFitted) this.fit();
    this.#noteSite();
  }

  #noteSite() {
    this.#walls = null;
    this.redraw();
  }

  // An empty hint means that no tool is active.
  setHint(hint) {
    showHint(hint || this.idleHint, Boolean(hint));
    byId("hint").className = hint ? "" : "muted";
    this.#canvas.classList.toggle("drawing", Boolean(hint));
  }

  fit() {
    if (!this.#site) return;
    const corners = cornersOf(this.#site.floor);
    const ranges = [0, 1].map((axis) =>
      [Math.min, Math.max].map((f) => f(...corners.map((c) => c[axis]))),
    );
    const room = this.#size.map((side) => Math.max(side - 16, 50));
    this.#centre = ranges.map(([low, high]) => (low + high) / 2);
    this.#scale = Math.min(...ranges.map(([low, high], axis) => room[axis] / (high - low)));
    this.#isFitted = true;
    this.redraw();
  }

  // Brings a point into view.
  reveal(point) {
    if (this.#toPixel(point).every((pixel, axis) => pixel > 0 && pixel < this.#size[axis])) return;
    [this.#centre, this.#isFitted] = [point.slice(0, 2), false];
    this.redraw();
  }

  cancelDrag() {
    this.#gesture?.drag?.cancel();
    this.#gesture = null;
    this.redraw();
  }

  redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      if (this.#site) this.#paint();
    });
  }

  #toPixel([x, y], [width, height] = this.#size) {
    return [
      width / 2 + (x - this.#centre[0]) * this.#scale,
      height / 2 - (y - this.#centre[1]) * this.#scale,
    ];
  }

  #toPoint([x, y]) {
    const [width, height] = this.#size;
    return [
      this.#centre[0] + (x - width / 2) / this.#scale,
      this.#centre[1] - (y - height / 2) / this.#scale,
    ];
  }

  #pixel(event) {
    const { left, top } = this.#canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  #pan(from, to) {
    const [a, b] = [this.#toPoint(from), this.#toPoint(to)];
    this.#centre = this.#centre.map((value, axis) => value + a[axis] - b[axis]);
    this.#isFitted = false;
    this.redraw();
  }

  #zoom(factor, pixel) {
    const point = this.#toPoint(pixel);
    this.#scale = Math.min(Math.max(this.#scale * factor, 0.01), 5000);
    this.#pan(this.#toPixel(point), pixel);
  }

  #down(event) {
    if (event.button !== 0) return;
    document.activeElement?.blur();
    const pixel = this.#pixel(event);
    this.#canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, pixel);
    // A second finger begins a pinch, so the first finger's drag is cancelled.
    if (this.#pointers.size > 1) return this.cancelDrag();
    this.#gesture = { from: pixel, hasMoved: false, drag: this.press(this.#toPoint(pixel)) };
    this.redraw();
  }

  #move(event) {
    const [before, pixel] = [this.#pointers.get(event.pointerId), this.#pixel(event)];
    if (!before) return;
    this.#pointers.set(event.pointerId, pixel);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const between = (each) => each.map((value, axis) => (value + other[axis]) / 2);
      this.#pan(between(before), between(pixel));
      return this.#zoom(
        distance(pixel, other) / Math.max(distance(before, other), 1),
        between(pixel),
      );
    }
    const gesture = this.#gesture;
    if (!gesture || !(gesture.hasMoved ||= distance(gesture.from, pixel) > STILL)) return;
    if (gesture.drag) gesture.drag.move(this.#toPoint(pixel));
    else this.#pan(before, pixel);
    this.redraw();
  }

  #up(event) {
    this.#pointers.delete(event.pointerId);
    const gesture = this.#gesture;
    if (!gesture || event.type === "pointercancel") return this.cancelDrag();
    this.#gesture = null;
    if (gesture.drag) gesture.drag.end(gesture.hasMoved);
    else if (!gesture.hasMoved) this.click(this.#toPoint(gesture.from));
    this.redraw();
  }

  #paint() {
    const [canvas, size] = [this.#canvas, this.#size];
    [canvas.width, canvas.height] = size.map((side) => Math.round(side * devicePixelRatio));
    // Exposes the view, and further down its labels, to scripts and tests that drive the page.
    canvas.dataset.view = JSON.stringify({ centre: this.#centre, scale: this.#scale });
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const pen = new Pen(context, (point) => this.#toPixel(point, size), this.#scale);
    pen.site(this.#site, this.#pictures);
    this.draw(pen);
    canvas.labels = pen.drawLabels(size);
  }
}

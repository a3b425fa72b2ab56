// Draws things of the site on a canvas. It works in pixels, as the canvas's own transform would
// lose centimetres far from the origin.
import { centreOf, cornersOf, middleOf, outlineOf, shifted } from "./geometry.js";

export const COLOURS = {
  ink: "#334155",
  floor: "#f8fafc",
  accent: "#2563eb",
  fault: "#dc2626",
  slow: "#b97400",
  station: "#0d8073",
};
// Lengths in pixels below which a robot gets no label (unless the fleet is small), and no arrow.
const LEAST_LABELLED = 22;
const LEAST_WITH_ARROW = 10;
const LONGEST_LABEL = 24;
const FEW = 20;
const LABEL_HEIGHT = 14;
// The sides on which a label may lie, as directions on the screen.
const ABOVE = [0, -1];
const BELOW = [0, 1];
const RIGHT = [1, 0];
const LEFT = [-1, 0];
// Orders in which to try the sides.
const AROUND = [ABOVE, BELOW, RIGHT, LEFT];
const BELOW_FIRST = [BELOW, ABOVE, RIGHT, LEFT];

export class Pen {
  #hasFewLabels = false;
  #labels = [];

  constructor(context, toPixel, scale) {
    Object.assign(this, { context, toPixel, scale });
    context.lineJoin = context.lineCap = "round";
    context.font = "12px system-ui, sans-serif";
    context.textAlign = "center";
  }

  expectLabels(count) {
    this.#hasFewLabels = count <= FEW;
  }

  hasRoomForLabels({ front, back }) {
    return this.#hasFewLabels || (front + back) * this.scale >= LEAST_LABELLED;
  }

  #paint({ fill, stroke, width = 1, opacity = 1, fillOpacity = opacity, dash = [] }) {
    const context = this.context;
    if (fill) {
      Object.assign(context, { fillStyle: fill, globalAlpha: fillOpacity });
      context.fill();
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: stroke, lineWidth: width, globalAlpha: opacity });
      context.setLineDash(dash);
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  line(points, style, isClosed = false) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.toPixel(point));
    if (isClosed) this.context.closePath();
    this.#paint(style);
  }

  polygon(points, style) {
    this.line(points, style, true);
  }

  circle(point, pixels, style) {
    this.context.beginPath();
    this.context.arc(...this.toPixel(point), pixels, 0, 2 * Math.PI);
    this.#paint(style);
  }

  // Queues a label for `drawLabels`, to go beside an item that reaches `half` pixels from the
  // point. Labels with a lower rank choose their places first.
  label(text, point, colour, rank, half, sides = AROUND) {
    const brief = text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text;
    this.#labels.push({ text: brief, middle: this.toPixel(point), colour, rank, half, sides });
  }

  // Draws each label on the first side where it covers no other label, or leaves it out. Returns
  // those that were drawn, as { text, box }.
  drawLabels(size) {
    const [context, drawn] = [this.context, []];
    const isFree = ([left, top, right, bottom]) =>
      left >= 0 &&
      top >= 0 &&
      right <= size[0] &&
      bottom <= size[1] &&
      drawn.every(({ box }) => right < box[0] || box[2] < left || bottom < box[1] || box[3] < top);
    Object.assign(context, { strokeStyle: "white", lineWidth: 3, textBaseline: "middle" });
    context.setLineDash([]);
    for (const { text, middle, colour, half, sides } of this.#labels.sort(
      (a, b) => a.rank - b.rank,
    )) {
      const own = [context.measureText(text).width / 2 + 2, LABEL_HEIGHT / 2];
      const boxes = sides.map((side) => {
        const [x, y] = [0, 1].map(
          (axis) => middle[axis] + side[axis] * (half[axis] + own[axis] + 1),
        );
        return [x - own[0], y - own[1], x + own[0], y + own[1]];
      });
      const box = boxes.find(isFree);
      if (!box) continue;
      drawn.push({ text, box });
      context.fillStyle = colour;
      for (const paint of ["strokeText", "fillText"])
        context[paint](text, box[0] + own[0], box[1] + own[1]);
    }
    return drawn;
  }

  arrowhead(pose, pixels, colour) {
    const size = pixels / this.scale;
    const corners = [
      [-0.5, 0.4],
      [0.5, 0],
      [-0.5, -0.4],
      [-0.25, 0],
    ];
    this.polygon(
      corners.map(([a, b]) => shifted(pose, a * size, b * size)),
      { fill: colour },
    );
  }

  site({ floor, layers, discs }, pictures) {
    const context = this.context;
    this.polygon(cornersOf(floor), { fill: COLOURS.floor });
    for (const { origin, size, picture } of layers) {
      const image = pictures.get(picture);
      if (!image.naturalWidth) continue;
      context.save();
      context.translate(...this.toPixel(origin));
      context.rotate(-origin[2]);
      context.scale(this.scale, -this.scale);
      context.imageSmoothingEnabled = size[0] * this.scale < image.naturalWidth;
      context.imageSmoothingQuality = "medium";
      context.drawImage(image, 0, 0, ...size);
      context.restore();
    }
    for (const disc of discs) this.circle(disc, disc[2] * this.scale, { fill: COLOURS.ink });
  }

  zone({ polygon, keep_out, max_speed, direction, area }, isSelected = false, name = "") {
    const colour = keep_out ? COLOURS.fault : max_speed ? COLOURS.slow : COLOURS.accent;
    const width = isSelected ? 3 : 1;
    this.polygon(polygon, {
      fill: colour,
      fillOpacity: keep_out ? 0.22 : 0.1,
      stroke: colour,
      width,
    });
    const [middle, isOneWay] = [centreOf(polygon), typeof direction === "number"];
    if (isOneWay) this.arrowhead([...middle, direction], 18, colour);
    const rule = keep_out ? "keep out" : max_speed ? `${max_speed} m/s` : "";
    const numbered = name && (max_speed && !keep_out ? `${name}, ${rule}` : name);
    const text = area ? `closed area ${area}` : numbered || rule;
    const sides = isOneWay ? AROUND : [[0, 0], ...AROUND];
    if (text) this.label(text, middle, colour, area || isSelected ? 1 : 4, [10, 10], sides);
  }

  station(name, pose, body, colour = COLOURS.station) {
    this.polygon(outlineOf(pose, body), { stroke: colour, dash: [3, 3], opacity: 0.8 });
    if (!this.hasRoomForLabels(body)) return;
    if ((body.front + body.back) * this.scale >= LEAST_WITH_ARROW)
      this.arrowhead([...middleOf(pose, body), pose[2]], 10, colour);
    this.label(name, middleOf(pose, body), colour, 3, this.#halfSize(pose, body), BELOW_FIRST);
  }

  robot(pose, body, colour) {
    this.polygon(outlineOf(pose, body), { fill: colour, stroke: colour });
    this.#heading(pose, body, "white");
  }

  // The outline of a robot's goal.
  goal(pose, body, colour) {
    this.polygon(outlineOf(pose, body), {
      fill: colour,
      fillOpacity: 0.12,
      stroke: colour,
      width: 1.5,
    });
    this.#heading(pose, body, colour);
  }

  name(text, pose, body, colour, standsOut) {
    this.label(text, middleOf(pose, body), colour, standsOut ? 0 : 2, this.#halfSize(pose, body));
  }

  ring(pose, body, colour) {
    const radius = (Math.hypot(body.front + body.back, body.width) / 2) * this.scale;
    this.circle(middleOf(pose, body), Math.max(radius + 4, 12), { stroke: colour, width: 2.5 });
  }

  handle(point) {
    this.circle(point, 6, { fill: "white", stroke: COLOURS.ink, width: 2 });
  }

  #heading(pose, body, colour) {
    if ((body.front + body.back) * this.scale < LEAST_WITH_ARROW) return;
    const pixels = 0.65 * Math.min(body.width, body.front + body.back) * this.scale;
    this.arrowhead([...middleOf(pose, body), pose[2]], pixels, colour);
  }

  // In pixels, across and up.
  #halfSize([, , yaw], { front, back, width }) {
    const [cos, sin] = [Math.abs(Math.cos(yaw)), Math.abs(Math.sin(yaw))];
    const spans = [cos * (front + back) + sin * width, sin * (front + back) + cos * width];
    return spans.map((metres) => (metres / 2) * this.scale);
  }
}

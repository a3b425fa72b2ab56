// Draws things of the site on a canvas. It works in pixels, as the canvas's own transform would
// lose centimetres far from the origin.
import { counted } from "./dom.js";
import { centreOf, cornersOf, middleOf, outlineOf, shifted } from "./geometry.js";
import { mainRuleOf } from "./things.js";

export const COLOURS = {
  ink: "#334155",
  floor: "#f8fafc",
  accent: "#2563eb",
  fault: "#dc2626",
  slow: "#b97400",
  station: "#0d8073",
  load: "#92602e",
  door: "#7c3aed",
  capacity: "#be185d",
  noParking: "#5b677a",
  parking: "#0e7490",
  go: "#169954",
};
const ZONE_COLOURS = {
  keep_out: COLOURS.fault,
  max_speed: COLOURS.slow,
  direction: COLOURS.accent,
  capacity: COLOURS.capacity,
  no_parking: COLOURS.noParking,
};
const DOOR_LOOKS = {
  open: { colour: COLOURS.go, fillOpacity: 0.08, dash: [4, 5] },
  shut: { colour: COLOURS.door, fillOpacity: 0.75 },
  faulty: { colour: COLOURS.fault, fillOpacity: 0.75 },
};
// The diameter of a sign in pixels. Its symbol, a P or a lightning bolt, is drawn for a diameter of 12.
const SIGN = 13;
const PARKING_SIGN = {
  colour: COLOURS.parking,
  path: new Path2D(
    "M-2.2 3.6v-7.2h2.8a2.3 2.3 0 0 1 0 4.6h-1.4v2.6zM-.8-2.4v2.2h1.2a1.1 1.1 0 0 0 0-2.2z",
  ),
};
const CHARGER_SIGN = {
  colour: COLOURS.go,
  path: new Path2D("M1.2-4.6-2.8.8h2.3l-.7 3.8 4-5.4h-2.3z"),
};
// Lengths in pixels below which a robot gets no label (unless the fleet is small), and no arrow.
const LEAST_LABELLED = 22;
const LEAST_WITH_ARROW = 10;
const LONGEST_LABEL = 24;
const LONGEST_ZONE_LABEL = 48;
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

// The zone's name, if it has one, and each rule that the name does not tell.
function labelOfZone(zone, name) {
  const { keep_out, door, door_state, max_speed, capacity, no_parking } = zone;
  if (keep_out) return name || "keep out";
  const isNamedAfter = (rule) => name && mainRuleOf(zone) === rule;
  const rules = [
    door && !name && `door ${door}`,
    door && door_state,
    max_speed && `${max_speed} m/s`,
    capacity && `max ${counted(capacity, "robot")}`,
    no_parking && !isNamedAfter("no_parking") && "no parking",
  ];
  return [name, ...rules].filter(Boolean).join(", ");
}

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
  label(text, point, colour, rank, half, sides = AROUND, longest = LONGEST_LABEL) {
    const brief = text.length > longest ? `${text.slice(0, longest - 1)}…` : text;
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

  // `name` is the editor's name for the zone. A zone with a door may have a `door_state`.
  zone(zone, isSelected = false, name = "") {
    const { polygon, keep_out, direction, area } = zone;
    const [rule, width] = [mainRuleOf(zone), isSelected ? 3 : 1];
    let colour = ZONE_COLOURS[rule] ?? COLOURS.accent;
    if (rule === "door") colour = this.door(polygon, zone.door_state, width + 1);
    else {
      const [fillOpacity, dash] = [keep_out ? 0.22 : 0.1, rule === "no_parking" ? [6, 4] : []];
      this.polygon(polygon, { fill: colour, fillOpacity, stroke: colour, width, dash });
    }
    const [middle, isOneWay] = [centreOf(polygon), typeof direction === "number"];
    if (isOneWay) this.arrowhead([...middle, direction], 18, colour);
    const text = area ? `closed area ${area}` : labelOfZone(zone, name);
    // A door is often so thin that a label would hide it, so its label goes beside it.
    const half = rule === "door" ? this.#halfSpans(polygon) : [10, 10];
    const sides = isOneWay || rule === "door" ? AROUND : [[0, 0], ...AROUND];
    const standsOut = area || isSelected || zone.door_state === "faulty";
    if (text) this.label(text, middle, colour, standsOut ? 1 : 4, half, sides, LONGEST_ZONE_LABEL);
  }

  // Draws a door, and returns its colour. `state` is "open", "shut" or "faulty", or absent where no
  // fleet is running.
  door(polygon, state, width = 2) {
    const { colour, ...looks } = DOOR_LOOKS[state] ?? { colour: COLOURS.door, fillOpacity: 0.3 };
    this.polygon(polygon, { fill: colour, stroke: colour, width, ...looks });
    return colour;
  }

  // The last argument has the station's `load_area`, `parking` and `charger`.
  station(name, pose, body, colour = COLOURS.station, { load_area, parking, charger } = {}) {
    if (load_area) {
      const { near, far, width } = load_area;
      const corners = outlineOf(pose, { front: far, back: -near, width });
      this.polygon(corners, { fill: COLOURS.load, fillOpacity: 0.35, stroke: COLOURS.load });
    }
    this.polygon(outlineOf(pose, body), { stroke: colour, dash: [3, 3], opacity: 0.8 });
    const [middle, pixels] = [middleOf(pose, body), (body.front + body.back) * this.scale];
    const signs = [parking && PARKING_SIGN, charger && CHARGER_SIGN].filter(Boolean);
    // The signs and the arrow stand in a row along the station. The arrow is the first to give way.
    const isLabelled = this.hasRoomForLabels(body);
    const hasArrow = isLabelled && pixels >= LEAST_WITH_ARROW + SIGN * signs.length;
    const size = Math.min(SIGN, Math.max(pixels, SIGN / 2));
    const place = (index) =>
      shifted(
        [...middle, pose[2]],
        ((index - (signs.length + hasArrow - 1) / 2) * size) / this.scale,
      );
    signs.forEach((sign, index) => this.#sign(sign, place(index), size));
    if (hasArrow) this.arrowhead([...place(signs.length), pose[2]], 10, colour);
    if (isLabelled) this.label(name, middle, colour, 3, this.#halfSize(pose, body), BELOW_FIRST);
  }

  // A white symbol on a disc that is `pixels` across. It stays upright.
  #sign({ colour, path }, point, pixels) {
    const context = this.context;
    this.circle(point, pixels / 2, { fill: colour });
    context.save();
    context.translate(...this.toPixel(point));
    context.scale(pixels / 12, pixels / 12);
    context.fillStyle = "white";
    context.fill(path, "evenodd");
    context.restore();
  }

  robot(pose, body, colour) {
    this.polygon(outlineOf(pose, body), { fill: colour, stroke: colour });
    this.#heading(pose, body, "white");
  }

  // A laden robot has a rim in the colour of loads.
  load(pose, body) {
    this.polygon(outlineOf(pose, body), { stroke: COLOURS.load, width: 3 });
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

  // Half the polygon's size in pixels, across and up.
  #halfSpans(polygon) {
    const values = [0, 1].map((axis) => polygon.map((corner) => corner[axis]));
    return values.map((each) => ((Math.max(...each) - Math.min(...each)) / 2) * this.scale);
  }

  // In pixels, across and up.
  #halfSize([, , yaw], { front, back, width }) {
    const [cos, sin] = [Math.abs(Math.cos(yaw)), Math.abs(Math.sin(yaw))];
    const spans = [cos * (front + back) + sin * width, sin * (front + back) + cos * width];
    return spans.map((metres) => (metres / 2) * this.scale);
  }
}

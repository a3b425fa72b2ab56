// The view in which robots, goals, stations and zones are placed and moved by dragging.
import { button, byId } from "./dom.js";
import { Draft } from "./draft.js";
import { dragPose, dragRectangle } from "./drags.js";
import { EditPanel } from "./edit_panel.js";
import * as geometry from "./geometry.js";
import { COLOURS } from "./pen.js";
import { Replay } from "./replay.js";

const { bearing, distance, isInside, middleOf, pick, shifted, snapped, toCentimetres } = geometry;
const POSE_HINT = "Press where the rear axle is, and drag for the heading.";
const TOOLS = {
  start: ["Robot", POSE_HINT],
  goal: ["Goal", `For the selected robot. ${POSE_HINT}`],
  station: ["Station", POSE_HINT],
  keep_out: ["Keep-out zone", "Drag a rectangle."],
  max_speed: ["Slow zone", "Drag a rectangle."],
  direction: ["One-way zone", "Drag a rectangle, from where robots enter to where they leave."],
};
// The list that each kind of thing is in, and the key of its pose.
const PLACES = {
  start: ["robots", "start"],
  goal: ["robots", "goal"],
  station: ["stations", "pose"],
  zone: ["zones"],
};

// No hue is near the red of faults.
const colourOf = (index) => `hsl(${40 + ((181 + index * 107) % 280)} 65% 40%)`;

function newZone(tool, polygon) {
  const [dx, dy] = polygon[2].map((value, axis) => value - polygon[0][axis]);
  const along = Math.abs(dx) > Math.abs(dy) ? Math.atan2(0, dx) : Math.atan2(dy, 0);
  return { polygon, [tool]: { keep_out: true, max_speed: 0.5, direction: along }[tool] };
}

export class Editor {
  // { kind, index }, as in PLACES.
  selection = null;
  #tool = null;
  #sketch = null;
  #buttons = new Map();
  #vehicle = null;

  constructor(link, stage) {
    Object.assign(this, { link, stage, replay: new Replay(stage) });
    this.draft = new Draft(link, () => {
      this.panel.forgetPlan();
      this.#refresh();
    });
    this.panel = new EditPanel(this);
    stage.draw = (pen) => this.draft.parts && this.#draw(pen);
    stage.press = (point) =>
      this.draft.parts && (this.#tool ? this.#place(point) : this.#grab(point));
    stage.click = (point) => this.select(this.#zoneAt(point));
    for (const [tool, [text]] of Object.entries(TOOLS)) {
      this.#buttons.set(
        tool,
        button(text, () => this.#takeTool(tool === this.#tool ? null : tool)),
      );
    }
    byId("tools").append(...this.#buttons.values());
    addEventListener("keydown", (event) => this.#key(event));
  }

  // The robot, station or zone.
  get selected() {
    const thing = this.selection && this.thingOf(this.selection);
    return thing && (this.selection.kind !== "goal" || thing.goal) ? thing : null;
  }

  thingOf({ kind, index }) {
    return this.draft.parts[PLACES[kind][0]][index];
  }

  get poseKey() {
    return PLACES[this.selection.kind][1];
  }

  update(changed) {
    if (!changed.has("draft") || !this.link.get("draft")) return;
    // After a change from elsewhere, the same index may be another thing.
    if (this.draft.hear()) this.selection = null;
    this.#refresh();
  }

  vehicleOf(robot) {
    const vehicles = this.draft.parts.vehicles;
    return vehicles.find(({ name }) => name === (robot?.vehicle ?? this.#vehicle)) ?? vehicles[0];
  }

  select(selection) {
    this.selection = selection;
    this.#refresh();
  }

  remove() {
    if (!this.selected) return;
    const [{ kind, index }, robot] = [this.selection, this.selected];
    this.selection = kind === "goal" ? { kind: "start", index } : null;
    this.draft.change((parts) => {
      if (kind !== "goal") return parts[PLACES[kind][0]].splice(index, 1);
      robot.goal = null;
      for (const key of ["goal_heading", "goal_tolerance", "approach"]) delete robot[key];
    });
  }

  #refresh() {
    const hasRobot = Boolean(this.selected?.start);
    if (hasRobot) this.#vehicle = this.selected.vehicle;
    this.#buttons.get("goal").disabled = !hasRobot;
    if (this.#tool === "goal" && !hasRobot) this.#takeTool(null);
    this.panel.update();
    this.stage.redraw();
  }

  #takeTool(tool) {
    this.#tool = tool;
    for (const [own, each] of this.#buttons) each.ariaPressed = own === tool;
    this.stage.setHint(TOOLS[tool]?.[1] ?? "");
    this.stage.cancelDrag();
  }

  #key(event) {
    if (event.key === "Escape") return this.#takeTool(null);
    if (event.target.matches("input, select")) return;
    if (event.key === "Delete" || event.key === "Backspace") this.remove();
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && this.draft.canUndo)
      this.draft.undo();
  }

  // Every pose, in the order in which they are drawn.
  get #poses() {
    const { robots, stations } = this.draft.parts;
    const of = (kind, list) =>
      list.map((thing, index) => {
        const [pose, body] = [thing[PLACES[kind][1]], this.vehicleOf(thing)];
        return { kind, index, name: thing.name, pose, body };
      });
    return [...of("station", stations), ...of("goal", robots), ...of("start", robots)].filter(
      ({ pose }) => pose,
    );
  }

  #zoneAt(point) {
    const index = this.draft.parts.zones.findLastIndex(({ polygon }) => isInside(point, polygon));
    return index < 0 ? null : { kind: "zone", index };
  }

  #place(point) {
    const [tool, show] = [this.#tool, (sketch) => (this.#sketch = sketch)];
    const add = (kind, make) => {
      this.#takeTool(null);
      this.draft.change((parts) => {
        const list = parts[PLACES[kind][0]];
        this.selection = { kind, index: kind === "goal" ? this.selection.index : list.length };
        list[this.selection.index] = make(list);
      });
    };
    if (!(tool in PLACES))
      return dragRectangle(point, show, (corners) => add("zone", () => newZone(tool, corners)));
    const name = (list, stem) => this.draft.unusedName(list, stem);
    const makers = {
      start: (start) => (list) => ({
        name: name(list, "robot"),
        vehicle: this.vehicleOf().name,
        start,
        goal: null,
      }),
      goal: (goal) => (list) => ({ ...list[this.selection.index], goal }),
      station: (pose) => (list) => ({ name: name(list, "station"), pose }),
    };
    return dragPose(point, show, (pose) => add(tool, makers[tool](pose)));
  }

  // The points by which the selection is reshaped, each with what dragging it does.
  get #handles() {
    const thing = this.selected;
    if (!thing) return [];
    if (thing.polygon) {
      return thing.polygon.map((corner, index) => [
        corner,
        (to) => (thing.polygon[index] = toCentimetres(to)),
      ]);
    }
    const pose = thing[this.poseKey];
    const nose = shifted(pose, this.vehicleOf(thing).front + 1.5 * this.stage.reach);
    return [[nose, (to) => (pose[2] = snapped(bearing(pose, to)))]];
  }

  // A zone moves only once it is selected, so that the map can be panned by it.
  #grab(point) {
    if (this.replay.isShown) {
      // Only goals and stations are drawn where they are.
      const fixed = this.#poses.filter(({ kind }) => kind !== "start");
      if (!pick(fixed, point, this.stage.reach)) return null;
      this.replay.rewind();
    }
    let move = this.#handles.find(([handle]) => distance(handle, point) < this.stage.reach)?.[1];
    const hit = !move && pick(this.#poses, point, this.stage.reach);
    if (hit) this.select({ kind: hit.kind, index: hit.index });
    const polygon = this.selected?.polygon;
    const points = hit ? [hit.pose] : polygon && isInside(point, polygon) ? polygon : [];
    if (!move && !points.length) return null;
    const origins = structuredClone(points);
    move ??= (to) =>
      points.forEach((each, index) => {
        [each[0], each[1]] = toCentimetres(
          [0, 1].map((axis) => origins[index][axis] + to[axis] - point[axis]),
        );
      });
    const before = this.draft.snapshot();
    return {
      move,
      end: (hasMoved) => hasMoved && this.draft.commit(before),
      cancel: () => (this.draft.parts = before),
    };
  }

  #draw(pen) {
    const { zones, robots, stations } = this.draft.parts;
    pen.expectLabels(robots.length + stations.length);
    const misfits = new Set(this.panel.faults.map(({ kind, name }) => `${kind} ${name}`));
    for (const zone of zones) pen.zone(zone, zone === this.selected);
    robots.forEach((robot, index) => {
      const [body, path] = [this.vehicleOf(robot), this.replay.pathOf(index)];
      if (path) pen.line(path, { stroke: colourOf(index), width: 1.5, opacity: 0.6 });
      else if (robot.goal) {
        const ends = [robot.start, robot.goal].map((pose) => middleOf(pose, body));
        pen.line(ends, { stroke: colourOf(index), dash: [2, 5], opacity: 0.6 });
      }
    });
    for (const { kind, index, name, body, pose: placed } of this.#poses) {
      const isMisfit = misfits.has(`${kind} ${name}`);
      const colour = isMisfit
        ? COLOURS.fault
        : kind === "station"
          ? COLOURS.station
          : colourOf(index);
      const pose = (kind === "start" && this.replay.poseOf(index)) || placed;
      if (kind === "station") pen.station(name, pose, body, colour);
      else pen[kind === "goal" ? "goal" : "robot"](pose, body, colour);
      if (kind === "start" && pen.hasRoomForLabels(body)) pen.name(name, pose, body);
      if (isMisfit) pen.ring(pose, body, colour);
    }
    if (!this.replay.isShown) this.#drawHandles(pen);
    if (!this.#sketch) return;
    if (this.#tool in PLACES) pen.goal(this.#sketch, this.vehicleOf(), COLOURS.accent);
    else pen.zone(newZone(this.#tool, this.#sketch));
  }

  #drawHandles(pen) {
    const pose = this.selected && !this.selected.polygon && this.selected[this.poseKey];
    for (const [handle] of this.#handles) {
      if (pose) pen.line([pose, handle], { stroke: COLOURS.ink });
      pen.handle(handle);
    }
  }
}

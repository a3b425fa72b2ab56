// The view in which robots, goals, stations and zones are placed and moved by dragging.
import { button, byId, span } from "./dom.js";
import { Draft } from "./draft.js";
import { dragPose, dragRectangle } from "./drags.js";
import { EditPanel } from "./edit_panel.js";
import { add, newId, remove, setFields } from "./edits.js";
import * as geometry from "./geometry.js";
import { showDone, showError, showOffer } from "./notices.js";
import { oneWayZone } from "./one_way.js";
import { COLOURS } from "./pen.js";
import { Replay } from "./replay.js";
import { KINDS, isSame, nameOfZone, thingOf, titleOf, unusedName } from "./things.js";

const { bearing, centreOf, compass, distance, isInside, middleOf, shifted, snapped } = geometry;
const { toCentimetres, under } = geometry;
const POSE_HINT = "Press where the rear axle is, and drag for the heading.";
const TOOLS = {
  start: ["Robot", POSE_HINT],
  goal: ["Goal", `For the selected robot. ${POSE_HINT}`],
  station: ["Station", POSE_HINT],
  keep_out: ["Keep-out zone", "Drag a rectangle."],
  max_speed: ["Slow zone", "Drag a rectangle."],
  direction: [
    "One-way zone",
    "Drag a line or a rectangle, from where robots enter to where they leave.",
  ],
  no_parking: ["No-parking zone", "Drag a rectangle in which no robot may idle or queue."],
  capacity: ["Capacity zone", "Drag a rectangle that only so many robots may be in at a time."],
  door: ["Door zone", "Drag a rectangle over the doorway."],
};
const IDLE_HINT =
  "Drag a thing to move it, or its handle to turn it. Click again to select what lies under it.";

// No hue is near the red of faults.
const colourOf = (index) => `hsl(${40 + ((181 + index * 107) % 280)} 65% 40%)`;

export class Editor {
  // The selection, as in things.js. It outlives its item, so that Undo brings both back.
  selection = null;
  #vehicleId = null;
  #tool = null;
  #sketch = null;
  #buttons = new Map();
  #plan = null;
  #lastClick = null;

  constructor(link, mapCanvas) {
    Object.assign(this, { link, mapCanvas, replay: new Replay(mapCanvas) });
    this.draft = new Draft(link, () => this.#refresh());
    this.panel = new EditPanel(this);
    mapCanvas.idleHint = IDLE_HINT;
    mapCanvas.draw = (pen) => this.draft.parts && this.#draw(pen);
    mapCanvas.press = (point) =>
      this.draft.parts && (this.#tool ? this.#place(point) : this.#grab(point));
    mapCanvas.click = (point) => this.draft.parts && this.#selectNextAt(point);
    for (const [tool, [name]] of Object.entries(TOOLS)) {
      // One caption serves all zones, so that the tools fit on one line.
      const take = () => this.#takeTool(tool === this.#tool ? null : tool);
      const made = Object.assign(button(name.replace(/ zone$/, ""), take), { ariaLabel: name });
      if (tool === "keep_out") byId("tools").append(span("muted caption", "Zone:"));
      byId("tools").append(made);
      this.#buttons.set(tool, made);
    }
    addEventListener("keydown", (event) => this.#key(event));
    this.#takeTool(null);
  }

  // The selected robot, station or zone.
  get selected() {
    return thingOf(this.draft.parts, this.selection);
  }

  // The vehicle for new robots: that of the selected robot, or else the one last chosen.
  get vehicle() {
    const { vehicles } = this.draft.parts;
    const chosen = vehicles.find(({ id }) => id === this.#vehicleId) ?? vehicles[0];
    return vehicles.find(({ name }) => name === this.selected?.vehicle) ?? chosen;
  }

  // The outcome of planning what is shown, or { is_running }, or null.
  get plan() {
    return this.draft.isSettled ? this.link.get("plan") : null;
  }

  update() {
    this.draft.refresh();
  }

  bodyOf(thing) {
    return this.draft.parts.vehicles.find(({ name }) => name === thing.vehicle) ?? this.vehicle;
  }

  select(selection) {
    this.selection = selection;
    this.#refresh();
  }

  // Selects an item that was picked from a list, and brings it into view.
  reveal(selection) {
    this.select(selection);
    const thing = this.selected;
    if (thing)
      this.mapCanvas.reveal(
        thing.polygon ? centreOf(thing.polygon) : thing[KINDS[selection.kind].pose],
      );
    byId("panel").scrollTop = 0;
  }

  chooseVehicle(id) {
    this.#vehicleId = id;
    this.select(this.selected?.vehicle ? null : this.selection);
  }

  edit(...changes) {
    this.draft.edit(...changes).catch((error) => showError(error, "Not changed"));
  }

  undo() {
    this.draft.undo().catch((error) => showError(error, "That cannot be undone"));
  }

  redo() {
    this.draft.redo().catch((error) => showError(error, "That cannot be redone"));
  }

  removeSelected() {
    if (!this.selected) return;
    const { kind, id } = this.selection;
    showDone(`${titleOf(this.draft.parts, this.selection)} is deleted`);
    if (kind !== "goal") return this.edit(remove(KINDS[kind].list, id));
    this.selection = { kind: "start", id };
    const fields = { goal: null, goal_heading: null, goal_tolerance: null, approach: null };
    this.edit(setFields("robots", id, fields));
  }

  #refresh() {
    if (!this.draft.parts) return;
    this.#vehicleId = this.vehicle.id;
    if (this.#tool === "goal" && !this.selected?.start) this.#takeTool(null);
    if (this.plan !== this.#plan) this.replay.load((this.#plan = this.plan)?.replay ?? null);
    this.panel.update();
    this.mapCanvas.redraw();
  }

  #takeTool(tool) {
    if (tool === "goal" && !this.selected?.start)
      return showError(new Error("Select a robot first, and then give it a goal"));
    this.#tool = tool;
    for (const [own, each] of this.#buttons) each.ariaPressed = own === tool;
    this.mapCanvas.setHint(TOOLS[tool]?.[1] ?? "");
    this.mapCanvas.cancelDrag();
  }

  #key(event) {
    const key = event.key.toLowerCase();
    if (key === "escape") return this.#takeTool(null);
    if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) {
      event.preventDefault();
      return key === "y" || event.shiftKey ? this.redo() : this.undo();
    }
    if ((event.ctrlKey || event.metaKey) && key === "s") {
      event.preventDefault();
      document.activeElement?.blur();
      const { save, download } = this.panel.files;
      return (save.hidden ? download : save).click();
    }
    const isInAField = event.target.matches("input, select");
    if (!isInAField && (key === "delete" || key === "backspace")) this.removeSelected();
  }

  // Every pose, in the order in which they are drawn.
  get #poses() {
    const of = (kind) =>
      this.draft.parts[KINDS[kind].list].map((thing, index) => {
        const [pose, body] = [thing[KINDS[kind].pose], this.bodyOf(thing)];
        return { kind, index, id: thing.id, name: thing.name, pose, body };
      });
    return ["station", "goal", "start"].flatMap(of).filter(({ pose }) => pose);
  }

  // All that lies at a point, the topmost first. During a replay, robots are drawn elsewhere.
  #thingsAt(point) {
    const poses = this.#poses.filter(({ kind }) => kind !== "start" || !this.replay.isShown);
    const zones = this.draft.parts.zones.filter(({ polygon }) => isInside(point, polygon));
    const things = under(poses, point, this.mapCanvas.reach).map(({ kind, id }) => ({ kind, id }));
    return [...things, ...zones.reverse().map(({ id }) => ({ kind: "zone", id }))];
  }

  // Picks the topmost item. Each further click on the same place picks the next item below.
  #selectNextAt(point) {
    const [things, last] = [this.#thingsAt(point), this.#lastClick];
    const index = things.findIndex((each) => isSame(each, this.selection));
    const isAgain =
      last &&
      last.selection === this.selection &&
      distance(point, last.point) < this.mapCanvas.reach;
    this.select(things[isAgain ? (index + 1) % things.length : 0] ?? null);
    this.#lastClick = { selection: this.selection, point };
  }

  #newZone(tool, [from, , to]) {
    if (tool === "direction") return oneWayZone(this.mapCanvas.walls, from, to, this.vehicle.width);
    const doors = this.draft.parts.zones.filter(({ door }) => door);
    const door = unusedName(
      doors.map((zone) => ({ name: zone.door })),
      "door",
    );
    const rules = { keep_out: true, max_speed: 0.5, no_parking: true, capacity: 1, door };
    return { polygon: geometry.rectangle(from, to), [tool]: rules[tool] };
  }

  #announceDirection(direction, other) {
    const [id, said] = [this.selection.id, `Robots drive ${compass(direction)} in this zone.`];
    if (other === undefined) return showDone(`${said} Drag its arrow to turn it`);
    showOffer(`${said} No walls show which way you meant.`, `Make it ${compass(other)}`, () =>
      this.edit(setFields("zones", id, { direction: other })),
    );
  }

  #place(point) {
    const [tool, show] = [this.#tool, (sketch) => (this.#sketch = sketch)];
    const create = (kind, fields) => {
      this.#takeTool(null);
      this.selection = { kind, id: kind === "goal" ? this.selection.id : newId() };
      this.edit((kind === "goal" ? setFields : add)(KINDS[kind].list, this.selection.id, fields));
    };
    if (!(tool in KINDS)) {
      return dragRectangle(point, show, (corners) => {
        const { otherDirection, ...zone } = this.#newZone(tool, corners);
        create("zone", zone);
        if (tool === "direction") this.#announceDirection(zone.direction, otherDirection);
      });
    }
    const { robots, stations } = this.draft.parts;
    const fields = {
      start: { name: unusedName(robots, "robot"), vehicle: this.vehicle.name },
      station: { name: unusedName(stations, "station") },
    };
    return dragPose(point, show, (pose) =>
      create(tool, { ...fields[tool], [KINDS[tool].pose]: pose }),
    );
  }

  // The handles for reshaping the selection. Each says which fields a drag of it sets. A handle
  // that rotates the selection also has the centre of the rotation.
  get #handles() {
    const [thing, reach] = [this.selected, this.mapCanvas.reach];
    if (!thing) return [];
    if (!thing.polygon) {
      const key = KINDS[this.selection.kind].pose;
      const pivot = thing[key];
      const at = shifted(pivot, this.bodyOf(thing).front + 1.5 * reach);
      return [
        { at, pivot, fields: (to) => ({ [key]: pivot.with(2, snapped(bearing(pivot, to))) }) },
      ];
    }
    const corners = thing.polygon.map((at, index) => ({
      at,
      fields: (to) => ({ polygon: thing.polygon.with(index, toCentimetres(to)) }),
    }));
    if (typeof thing.direction !== "number") return corners;
    const pivot = centreOf(thing.polygon);
    const at = shifted([...pivot, thing.direction], 2.5 * reach);
    return [
      { at, pivot, fields: (to) => ({ direction: snapped(bearing(pivot, to)) }) },
      ...corners,
    ];
  }

  // Dragging a zone that is not selected pans the map, since zones may cover most of it.
  #grab(point) {
    const things = this.#thingsAt(point);
    const handles = this.replay.isShown ? [] : this.#handles;
    const handle = handles.find(({ at }) => distance(at, point) < this.mapCanvas.reach);
    const selected = things.find((each) => isSame(each, this.selection));
    const posed = [selected, ...things].find((each) => each && each.kind !== "zone");
    const grabbed = handle ? this.selection : (posed ?? selected);
    if (!grabbed) return null;
    if (this.replay.isShown) this.replay.rewind();
    const [thing, { list, pose }] = [thingOf(this.draft.parts, grabbed), KINDS[grabbed.kind]];
    const moved = (to) => {
      const shift = ([x, y, ...yaw]) => [
        ...toCentimetres([x + to[0] - point[0], y + to[1] - point[1]]),
        ...yaw,
      ];
      return pose ? { [pose]: shift(thing[pose]) } : { polygon: thing.polygon.map(shift) };
    };
    let change = null;
    return {
      move: (to) => {
        this.selection = grabbed;
        this.draft.preview([(change = setFields(list, thing.id, (handle?.fields ?? moved)(to)))]);
      },
      end: () => (change ? this.edit(change) : this.#selectNextAt(point)),
      cancel: () => this.draft.preview([]),
    };
  }

  #draw(pen) {
    const { zones, robots, stations } = this.draft.parts;
    pen.expectLabels(robots.length + stations.length);
    const misfits = new Set(this.panel.faults.map(({ kind, name }) => `${kind} ${name}`));
    zones.forEach((zone, index) => pen.zone(zone, zone === this.selected, nameOfZone(zone, index)));
    robots.forEach((robot, index) => {
      const [body, path] = [this.bodyOf(robot), this.replay.pathOf(index)];
      if (path) pen.line(path, { stroke: colourOf(index), width: 1.5, opacity: 0.6 });
      else if (robot.goal) {
        const ends = [robot.start, robot.goal].map((pose) => middleOf(pose, body));
        pen.line(ends, { stroke: colourOf(index), dash: [2, 5], opacity: 0.6 });
      }
    });
    for (const each of this.#poses) {
      const { kind, index, name, body } = each;
      const isMisfit = misfits.has(`${kind} ${name}`);
      const own = kind === "station" ? COLOURS.station : colourOf(index);
      const [colour, isSelected] = [isMisfit ? COLOURS.fault : own, isSame(each, this.selection)];
      const pose = (kind === "start" && this.replay.poseOf(index)) || each.pose;
      if (kind === "station") pen.station(name, pose, body, colour, stations[index]);
      else pen[kind === "goal" ? "goal" : "robot"](pose, body, colour);
      if (kind === "start" && (isSelected || pen.hasRoomForLabels(body)))
        pen.name(name, pose, body, COLOURS.ink, isSelected);
      if (isMisfit) pen.ring(pose, body, colour);
    }
    for (const { at, pivot } of this.replay.isShown ? [] : this.#handles) {
      if (pivot) pen.line([pivot, at], { stroke: COLOURS.ink });
      pen.handle(at);
    }
    if (!this.#sketch) return;
    if (this.#tool in KINDS) pen.goal(this.#sketch, this.vehicle, COLOURS.accent);
    else pen.zone(this.#newZone(this.#tool, this.#sketch));
  }
}

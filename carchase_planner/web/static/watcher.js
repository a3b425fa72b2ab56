// The view of a running fleet, and what can be done to it on the map.
import { button, byId } from "./dom.js";
import { dragPose, dragRectangle } from "./drags.js";
import { bearing, middleOf, under } from "./geometry.js";
import { showError, showNotice } from "./notices.js";
import { COLOURS } from "./pen.js";
import { WatchPanel } from "./watch_panel.js";
import { stateOfDoor } from "./watch_text.js";

const STATE_COLOURS = {
  driving: "#2563eb",
  making_way: "#60a5fa",
  waiting: "#d98c00",
  queueing: "#d98c00",
  blocked: "#d98c00",
  dwelling: "#169954",
  charging: "#0d9488",
  off_path: "#9333ea",
  out_of_service: "#1e293b",
};
const HINTS = {
  goal: "Press where the rear axle is to stop, and drag for the heading. A click leaves the heading free.",
  area: "Drag a rectangle over the floor to close.",
};

// The part of a route that lies beyond that distance along it.
const ahead = (points, driven) => points.filter((point) => point[2] > driven);

// The part of a route between two distances along it.
function between(points, from, to) {
  const beyond = points.findIndex((point) => point[2] >= to);
  if (beyond <= 0) return beyond ? ahead(points, from) : [];
  const [before, after] = [points[beyond - 1], points[beyond]];
  const share = (to - before[2]) / (after[2] - before[2]);
  const end = before.map((value, axis) => value + share * (after[axis] - value));
  return [...ahead(points.slice(0, beyond), from), end];
}

export class Watcher {
  robots = [];
  tool = null;
  #selected = null;
  #sketch = null;
  // The keys of the messages that have come since the panel was last updated.
  #unshown = new Set();
  // What held robots back before a restart, until the first state of the new run has come.
  #beforeRestart = null;
  #toolButtons = {
    job: button("New job", () => this.takeTool("job")),
    area: button("Close an area", () => this.takeTool("area")),
    robot: button("New robot", () => this.takeTool("robot")),
  };

  constructor(link, mapCanvas) {
    Object.assign(this, { link, mapCanvas });
    link.pulse = "fleet";
    link.onRestart = () => (this.#beforeRestart ??= this.#safeguards);
    this.panel = new WatchPanel(this);
    mapCanvas.draw = (pen) => this.#draw(pen);
    mapCanvas.press = (point) => this.#press(point);
    mapCanvas.click = (point) =>
      this.select(under(this.#placed, point, mapCanvas.reach)[0]?.name ?? null);
    mapCanvas.idleHint = "Drag to pan, and scroll or pinch to zoom. Click a robot to select it.";
    mapCanvas.setHint("");
    byId("tools").append(...Object.values(this.#toolButtons));
    this.#toolButtons.job.hidden = this.#toolButtons.robot.hidden = true;
    addEventListener("keydown", (event) => {
      // In a form, Escape belongs to the field, and must not throw away all that has been typed.
      if (event.key === "Escape" && !(this.#isFillingIn && event.target.closest("#form")))
        this.takeTool(null);
    });
  }

  get selected() {
    return this.robots.find((robot) => robot.name === this.#selected) ?? null;
  }

  get #isFillingIn() {
    return this.tool === "job" || this.tool === "robot";
  }

  get #placed() {
    return this.robots.filter((robot) => robot.pose);
  }

  update(changed = new Set()) {
    const [fleet, roster] = [this.link.get("fleet"), this.link.get("roster")];
    for (const key of changed) this.#unshown.add(key);
    if (!fleet) return;
    const jobs = new Map(fleet.jobs.map((job) => [job.id, job]));
    const broken = new Set(this.link.get("simulation")?.broken);
    this.robots = fleet.robots.map(
      (
        [pose, state, detail, waitsFor, job, driven, needsHelp, authority, link, isLaden, charge],
        index,
      ) => {
        const [empty, isAbsent] = [roster[index], state === "absent"];
        const [{ name, tags, laden }, body] = [empty, (isLaden && empty.laden) || empty];
        return {
          ...{ name, body, pose, state, detail, waitsFor, driven, isAbsent },
          ...{ authority, link: link && { roundTrip: link[0], silentFor: link[1] } },
          ...{ tags, charge, isLaden: Boolean(isLaden), canCarry: Boolean(laden) },
          job: jobs.get(job) ?? null,
          needsHelp: Boolean(needsHelp),
          isOut: state === "out_of_service",
          isBroken: broken.has(name),
          colour: needsHelp || isAbsent ? COLOURS.fault : (STATE_COLOURS[state] ?? "#7b8798"),
        };
      },
    );
    if (this.#beforeRestart) this.#tellOfRestart(fleet, this.#beforeRestart, this.#safeguards);
    this.#toolButtons.job.hidden = !this.link.get("rules").stations.length;
    // A simulation has only the robots of its scenario.
    this.#toolButtons.robot.hidden = Boolean(this.link.get("simulation"));
    this.panel.update(this.#unshown);
    this.#unshown.clear();
    this.mapCanvas.redraw();
  }

  select(name) {
    this.#selected = name;
    if (this.selected?.pose) this.mapCanvas.reveal(this.selected.pose);
    if (this.selected) byId("panel").scrollTop = 0;
    if (this.#isFillingIn) this.update();
    else this.takeTool(null);
  }

  // Choosing the active tool again turns it off.
  takeTool(tool) {
    this.tool = tool === this.tool ? null : tool;
    for (const [name, each] of Object.entries(this.#toolButtons))
      each.ariaPressed = this.tool === name;
    this.panel.showFormOf(this.tool);
    this.mapCanvas.setHint(HINTS[this.tool] ?? "");
    this.mapCanvas.cancelDrag();
    this.update();
  }

  get #safeguards() {
    return {
      paused: this.link.get("fleet")?.paused,
      areas: (this.link.get("rules")?.zones ?? []).filter(({ area }) => area).length,
      out: this.robots.filter(({ isOut }) => isOut).map(({ name }) => name),
    };
  }

  #tellOfRestart(fleet, before, now) {
    this.#beforeRestart = null;
    const back = before.out.filter((name) => !now.out.includes(name));
    showNotice(
      [
        fleet.has_state_file
          ? "carchase has restarted. Jobs without a key have ended."
          : "carchase has restarted, and knows no earlier job.",
        before.paused && !now.paused && "The fleet is no longer paused.",
        before.areas > now.areas && "Closed areas are open again.",
        back.length && `Back in service: ${back.join(", ")}.`,
      ]
        .filter(Boolean)
        .join(" "),
    );
  }

  #press(point) {
    const show = (sketch) => (this.#sketch = sketch);
    if (this.tool === "area") {
      return dragRectangle(point, show, (polygon) => {
        try {
          const fields = { polygon, ...this.panel.form.read() };
          this.link.tell("close_area", fields, "The area is closed", "Not closed");
          this.takeTool(null);
        } catch (error) {
          showError(error, "Not closed");
        }
      });
    }
    const robot = this.selected?.name;
    if (this.tool !== "goal" || !robot) return null;
    return dragPose(point, show, (pose, hasHeading) => {
      const where = `(${pose[0].toFixed(1)}, ${pose[1].toFixed(1)})`;
      this.panel.send(robot, { pose: hasHeading ? pose : pose.slice(0, 2) }, where);
      this.takeTool(null);
    });
  }

  #draw(pen) {
    const [rules, selected, placed] = [this.link.get("rules"), this.selected, this.#placed];
    pen.expectLabels(placed.length + (rules?.stations.length ?? 0));
    const doors = new Map(
      this.link.get("fleet")?.doors.map((door) => [door.name, stateOfDoor(door)]),
    );
    for (const zone of rules?.zones ?? []) pen.zone({ ...zone, door_state: doors.get(zone.door) });
    const body = (selected ?? this.robots[0])?.body;
    for (const each of (body && rules?.stations) ?? [])
      pen.station(each.name, each.pose, body, COLOURS.station, each);
    for (const robot of placed) this.#drawRoute(pen, robot, robot === selected);
    for (const { pose, body, colour } of placed) pen.robot(pose, body, colour);
    for (const { pose, body, isLaden } of placed) if (isLaden) pen.load(pose, body);
    this.#drawWaits(pen, placed);
    for (const robot of placed) {
      const { name, pose, body, needsHelp } = robot;
      const colour = needsHelp ? COLOURS.fault : COLOURS.ink;
      const standsOut = needsHelp || robot === selected;
      if (standsOut) pen.ring(pose, body, colour);
      if (standsOut || pen.hasRoomForLabels(body)) pen.name(name, pose, body, colour, standsOut);
    }
    if (this.#sketch && this.tool === "area") pen.zone({ polygon: this.#sketch, keep_out: true });
    else if (this.#sketch && selected) pen.goal(this.#sketch, selected.body, COLOURS.accent);
  }

  #drawRoute(pen, { name, pose, body, driven, authority, colour }, isSelected) {
    const route = this.link.get(`route/${name}`);
    if (!route) return;
    const faint = this.robots.length > 50 ? 0.2 : 0.5;
    const style = {
      stroke: colour,
      width: isSelected ? 3 : 1.5,
      opacity: isSelected ? 0.9 : faint,
    };
    pen.line([middleOf(pose, body), ...ahead(route.points, driven)], style);
    if (authority) {
      const granted = [middleOf(pose, body), ...between(route.points, driven, driven + authority)];
      pen.line(granted, { ...style, width: 3 * style.width, opacity: style.opacity / 2 });
    }
    if (isSelected) pen.goal(route.goal, body, colour);
  }

  // An arrow from each robot to the one that it waits for.
  #drawWaits(pen, placed) {
    const byName = new Map(placed.map((robot) => [robot.name, robot]));
    for (const robot of placed) {
      const other = byName.get(robot.waitsFor);
      if (!other) continue;
      const [from, to] = [robot, other].map(({ pose, body }) => middleOf(pose, body));
      pen.line([from, to], { stroke: COLOURS.slow, width: 1.5, dash: [2, 4] });
      const halfway = from.map((value, axis) => (value + to[axis]) / 2);
      pen.arrowhead([...halfway, bearing(from, to)], 11, COLOURS.slow);
    }
  }
}

// The header and the side panel of the editor.
import { button, byId, choice, element, refill, showError, singleButton } from "./dom.js";
import { degrees, radians } from "./geometry.js";

const VEHICLE_FIELDS = {
  front: "Ahead of rear axle, m",
  back: "Behind it, m",
  width: "Width, m",
  turning_radius: "Turning radius, m",
  max_speed: "Top speed, m/s",
  max_acceleration: "Acceleration, m/s²",
  steering_time: "Steering time, s",
  wheelbase: "Wheelbase, m",
};
const TITLES = { start: "Robot", goal: "Goal", station: "Station", zone: "Zone" };
const HEADINGS = [
  ["exact", "As drawn"],
  ["either", "Or its opposite"],
  ["any", "Any"],
];
const MOST_LISTED = 50;

const paragraph = (text, className = "") => element("p", { className }, text);
const labelled = (text, input) => element("label", {}, text, input);
const fields = (...children) => element("div", { className: "fields" }, ...children);

function download(text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/yaml" }));
  element("a", { href, download: "scenario.yaml" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export class EditPanel {
  #outcome = null;
  #isPlanning = false;
  #changes = 0;
  #sections = Object.fromEntries(
    ["plan", "misfits", "selected", "vehicle", "options"].map((id) => [
      id,
      element("section", { id }, element("div")),
    ]),
  );
  // These stay while their fields are replaced, as a press on one first ends the typing in those.
  #delete = singleButton("Delete", () => setTimeout(() => this.editor.remove()));
  #copy = button("Copy as a new vehicle", () => setTimeout(() => this.#copyVehicle()));

  constructor(editor) {
    Object.assign(this, { editor, draft: editor.draft, link: editor.link });
    this.undo = button("Undo", () => this.draft.undo());
    this.plan = button("Plan", () => this.#plan().catch(showError));
    this.save = button("Save", () => this.#save().catch(showError), "main");
    this.download = button("Download", () => this.draft.ask("download").then(download, showError));
    byId("controls").append(this.undo, this.plan, this.download, this.save);
    byId("panel").append(...Object.values(this.#sections));
    this.#sections.misfits.className = "alarm";
    this.#sections.selected.append(this.#delete);
    this.#sections.vehicle.append(this.#copy);
  }

  // The poses to mark: those that do not fit, or else those of the robots that the planner blames.
  get faults() {
    const misfits = this.link.get("draft")?.misfits ?? [];
    const blamed = this.#outcome?.at_fault ?? [];
    return misfits.length
      ? misfits
      : blamed.flatMap((name) => ["start", "goal"].map((kind) => ({ kind, name })));
  }

  forgetPlan() {
    this.#changes++;
    this.#outcome = null;
    this.editor.replay.load(null);
  }

  update() {
    const { file, saved, misfits } = this.link.get("draft");
    const { editor, draft } = this;
    refill(byId("figures"), [file, saved], () => [
      `${file ?? "A new scenario"}${saved ? "" : ", not saved"}`,
    ]);
    this.undo.disabled = !draft.canUndo;
    this.plan.disabled = this.#isPlanning || !draft.parts.robots.length;
    this.save.disabled = this.download.disabled = !draft.parts.robots.length;
    this.save.hidden = !file;
    this.#delete.hidden = !editor.selected;
    const outcome = this.#outcome;
    const vehicle = editor.vehicleOf(editor.selected);
    this.#fill("plan", [outcome?.runtime, this.#isPlanning], () => this.#planParts(outcome));
    this.#fill("misfits", misfits, () => this.#misfitParts(misfits));
    this.#fill("selected", [editor.selection, editor.selected, draft.parts.vehicles], () =>
      this.#selectedParts(),
    );
    this.#fill("vehicle", vehicle, () => this.#vehicleParts(vehicle));
    this.#fill("options", draft.parts.options, () => [
      element("h2", {}, "Planning"),
      fields(
        this.#number(
          "Clearance, m",
          draft.parts.options.clearance,
          (value) => (draft.parts.options.clearance = value),
        ),
      ),
    ]);
  }

  // The field that had the focus gets it back.
  #fill(id, key, make) {
    const section = this.#sections[id];
    const inputs = () => [...section.querySelectorAll("input, select")];
    const focused = inputs().indexOf(document.activeElement);
    refill(section.firstChild, key, make);
    inputs()[focused]?.focus();
    section.hidden = !section.firstChild.hasChildNodes();
  }

  // After the focus has moved on, which it would not if its field were replaced first.
  #later(edit) {
    this.editor.replay.load(null);
    setTimeout(() => this.draft.change(edit));
  }

  #number(text, value, set) {
    const input = element("input", { type: "number", step: "any", value: value ?? 0 });
    input.onchange = () =>
      input.value === "" ? (input.value = value ?? 0) : this.#later(() => set(Number(input.value)));
    return labelled(text, input);
  }

  #name(thing, list, rename = () => {}) {
    const input = element("input", { value: thing.name });
    input.onchange = () => {
      const [name, old] = [input.value, thing.name];
      if (!list().some((other) => other.name === name)) {
        return this.#later((parts) =>
          rename(parts, old, (list().find((each) => each.name === old).name = name)),
        );
      }
      showError(new Error(`The name ${name} is taken.`));
      input.value = old;
    };
    return labelled("Name", input);
  }

  #planParts(outcome) {
    if (this.#isPlanning) return [element("h2", {}, "Planning…")];
    if (!outcome) return [];
    if (!outcome.replay)
      return [element("h2", { className: "fault" }, outcome.status), paragraph(outcome.message)];
    const figures = `Planned in ${Math.ceil(outcome.runtime * 1000)} ms. All have arrived after ${outcome.replay.duration.toFixed(1)}\u00a0s.`;
    return [element("h2", {}, "Solved"), paragraph(figures), this.editor.replay.controls];
  }

  #misfitParts(misfits) {
    const line = ({ kind, name, cause }) => {
      const list = () => this.draft.parts[kind === "station" ? "stations" : "robots"];
      const show = () => {
        this.editor.select({ kind, index: list().findIndex((thing) => thing.name === name) });
        if (this.editor.selected)
          this.editor.stage.reveal(this.editor.selected[this.editor.poseKey]);
      };
      const subject = kind === "station" ? `Station ${name}` : `The ${kind} of ${name}`;
      return element("div", {}, button(`${subject} ${cause}.`, show, "plain"));
    };
    return misfits.length
      ? [element("h2", {}, "Does not fit"), ...misfits.slice(0, MOST_LISTED).map(line)]
      : [];
  }

  #selectedParts() {
    const { editor, draft } = this;
    const thing = editor.selected;
    if (!thing) {
      const hint =
        "Add things with the tools on the map. Drag one to move it, and its handle to turn it.";
      return [element("span", { className: "muted" }, hint)];
    }
    const kind = editor.selection.kind;
    // A field may be left by pressing on something else, which is then the selection.
    const selection = editor.selection;
    const own = () => editor.thingOf(selection);
    const set = (key) => (value) => (own()[key] = value);
    const poseKey = editor.poseKey;
    const pick = (text, options, key, value) =>
      labelled(
        text,
        choice(text, options, value, (chosen) => this.#later(() => set(key)(chosen))),
      );
    const inputs =
      kind === "zone" ? this.#zoneFields(thing, set) : this.#poseFields(() => own()[poseKey]);
    if (kind === "start")
      inputs.push(
        pick(
          "Vehicle",
          draft.parts.vehicles.map(({ name }) => [name, name]),
          "vehicle",
          thing.vehicle,
        ),
      );
    if (kind === "goal" || kind === "station") {
      inputs.push(pick("Heading", HEADINGS, "goal_heading", thing.goal_heading ?? "exact"));
      inputs.push(this.#number("Straight approach, m", thing.approach, set("approach")));
    }
    if (kind === "start" || kind === "station") {
      inputs.unshift(
        this.#name(thing, () => draft.parts[kind === "start" ? "robots" : "stations"]),
      );
    }
    const title = kind === "goal" ? `Goal of ${thing.name}` : TITLES[kind];
    return [element("h2", {}, title), fields(...inputs)];
  }

  #poseFields(pose) {
    const [x, y, yaw] = pose();
    const set =
      (axis, read = Number) =>
      (value) =>
        (pose()[axis] = read(value));
    return [
      this.#number("x, m", x, set(0)),
      this.#number("y, m", y, set(1)),
      this.#number("Yaw, °", degrees(yaw), set(2, radians)),
    ];
  }

  #zoneFields({ max_speed, direction }, set) {
    return [
      max_speed > 0 && this.#number("Speed limit, m/s", max_speed, set("max_speed")),
      typeof direction === "number" &&
        this.#number("Direction, °", degrees(direction), (angle) =>
          set("direction")(radians(angle)),
        ),
    ];
  }

  #vehicleParts(vehicle) {
    const vehicles = () => this.draft.parts.vehicles;
    const own = () => vehicles().find(({ name }) => name === vehicle.name);
    const rename = ({ robots }, old, name) =>
      robots.filter((robot) => robot.vehicle === old).forEach((robot) => (robot.vehicle = name));
    const measures = Object.entries(VEHICLE_FIELDS).map(([key, text]) =>
      this.#number(text, vehicle[key], (value) => (own()[key] = value)),
    );
    return [
      element("h2", {}, "Vehicle"),
      fields(this.#name(vehicle, vehicles, rename), ...measures),
    ];
  }

  #copyVehicle() {
    const { editor, draft } = this;
    draft.change(({ vehicles }) => {
      const name = draft.unusedName(vehicles, "vehicle");
      vehicles.push({ ...editor.vehicleOf(editor.selected), name });
      if (editor.selected?.start) editor.selected.vehicle = name;
    });
  }

  async #plan() {
    await this.draft.settled();
    const changes = this.#changes;
    this.#isPlanning = true;
    this.update();
    try {
      const outcome = await this.draft.ask("plan");
      if (changes !== this.#changes) return;
      this.#outcome = outcome;
      this.editor.replay.load(outcome.replay);
    } finally {
      this.#isPlanning = false;
      this.update();
    }
  }

  async #save() {
    const { file, losses } = this.link.get("draft");
    const question = `Saving writes ${file} anew. ${losses.join(" ")} Go on?`;
    if (!losses.length || confirm(question)) await this.draft.ask("save");
  }
}

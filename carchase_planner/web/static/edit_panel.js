// The side panel of the editor: the selected thing, the vehicles, the lists, and what is amiss.
import {
  Listing,
  button,
  buttons,
  byId,
  counted,
  element,
  row,
  setText,
  singleButton,
  span,
} from "./dom.js";
import { EditFiles } from "./edit_files.js";
import { selectionForm, siteForm, vehicleForm } from "./edit_forms.js";
import { add, newId, remove, setFields } from "./edits.js";
import { showDone, showError } from "./notices.js";
import { KINDS, isSame, nameOfZone, titleOf, unusedName } from "./things.js";

const section = (id, ...children) => element("section", { id }, ...children);

// Holds the form of the selected item. The form is made anew only when another item is selected.
class FormSlot {
  node = element("div");
  #key = null;
  #form = null;

  show(key, make, thing) {
    if (key !== this.#key) {
      const old = this.#form;
      [this.#key, this.#form] = [key, key && make()];
      this.node.replaceChildren(this.#form?.node ?? "");
      // What was being typed still belongs to the old thing.
      queueMicrotask(() => old?.flush());
    }
    this.#form?.show(thing);
  }
}

export class EditPanel {
  #title = element("h2");
  #selectionSlot = new FormSlot();
  #vehicleTitle = element("h3");
  #vehicleSlot = new FormSlot();
  #planTitle = element("h2");
  #planText = element("p");

  constructor(editor) {
    const { draft, link } = editor;
    Object.assign(this, { editor, draft, link, files: new EditFiles(editor) });
    this.delete = singleButton("Delete", () => editor.removeSelected());
    this.selected = section("selected", this.#title, this.#selectionSlot.node, this.delete);

    this.vehicles = new Listing("vehicle", {
      keyOf: ({ id }) => id,
      make: (each) => this.#vehicleRow(each),
    });
    this.vehicles.section.append(
      this.#vehicleTitle,
      this.#vehicleSlot.node,
      buttons(
        singleButton("Copy as a new vehicle", () => this.#copyVehicle()),
        singleButton("Delete vehicle", () => this.#deleteVehicle()),
      ),
    );
    const things = (id, find) =>
      new Listing(id, {
        keyOf: (each) => each.id,
        make: (each) => this.#thingRow(each),
        textOf: (each) => each.name,
        find,
      });
    this.robots = things("robots", "Find a robot");
    this.stations = things("stations", "Find a station");
    this.zones = things("zones", "Find a zone");
    this.site = siteForm(draft, () => link.get("draft").mask_files);

    this.cancel = button("Cancel planning", () =>
      link.tell("cancel_plan", {}, "Planning is cancelled"),
    );
    this.plan = section(
      "plan",
      this.#planTitle,
      this.#planText,
      editor.replay.controls,
      this.cancel,
    );
    this.misfits = new Listing("misfits", {
      keyOf: ({ kind, name, cause }) => `${kind} ${name} ${cause}`,
      make: (each) => this.#misfitRow(each),
      className: "alarm",
    });
    this.warnings = new Listing("warnings", {
      keyOf: (text) => text,
      make: (text) => [element("p", {}, text), () => {}],
      className: "ask",
    });
    // Warnings that have been read move to the end of the panel, where they cover nothing.
    const read = button("Got it", () => {
      byId("panel").append(this.warnings.section);
      read.remove();
    });
    this.warnings.section.append(read);
    byId("panel").append(
      this.selected,
      this.vehicles.section,
      ...[this.robots, this.stations, this.zones].map((each) => each.section),
      section("options", element("h2", {}, "Site"), this.site.node),
    );
    // These sections appear and vanish by themselves, so they lie below the fields and cannot move
    // them.
    byId("alarms").append(
      ...this.files.sections,
      this.plan,
      this.misfits.section,
      this.warnings.section,
    );
  }

  // The poses to mark: those that do not fit, or else those of the robots that the planner blames.
  get faults() {
    const misfits = this.link.get("draft")?.misfits ?? [];
    const blamed = this.editor.plan?.at_fault ?? [];
    return misfits.length
      ? misfits.map(({ kind, name }) => ({ kind: kind === "name" ? "start" : kind, name }))
      : blamed.flatMap((name) => ["start", "goal"].map((kind) => ({ kind, name })));
  }

  update() {
    const [{ misfits, warnings }, { parts }] = [this.link.get("draft"), this.draft];
    const { selection, selected, vehicle } = this.editor;
    this.files.update();

    setText(this.#title, selected ? titleOf(parts, selection) : "Nothing is selected");
    this.delete.hidden = !selected;
    const key = selected && `${selection.kind} ${selection.id}`;
    const form = () => selectionForm(this.draft, selection, () => this.editor.vehicle);
    this.#selectionSlot.show(key, form, selected);

    this.vehicles.show(`Vehicles (${parts.vehicles.length})`, parts.vehicles);
    setText(this.#vehicleTitle, `Measures of ${vehicle.name}`);
    this.#vehicleSlot.show(vehicle.id, () => vehicleForm(this.draft, vehicle.id), vehicle);

    const listed = (kind, nameOf = (thing) => thing.name) =>
      parts[KINDS[kind].list].map((thing, index) => ({
        ...thing,
        kind,
        name: nameOf(thing, index),
      }));
    this.robots.show(`Robots (${parts.robots.length})`, listed("start"));
    this.stations.show(`Stations (${parts.stations.length})`, listed("station"));
    this.zones.show(`Zones (${parts.zones.length})`, listed("zone", nameOfZone));
    this.site.show(parts);

    this.#showPlan(this.editor.plan);
    this.misfits.show("Does not fit", misfits);
    const copyFault = this.link.get("files")?.copy_fault;
    const own = [
      !parts.options.clearance && "The clearance is 0, which leaves no room for tracking error.",
      copyFault && `No copy of unsaved work can be kept: ${copyFault}.`,
    ];
    this.warnings.show("Warnings", [...new Set([...own.filter(Boolean), ...warnings])]);
  }

  #showPlan(plan) {
    this.plan.hidden = !plan;
    if (!plan) return;
    const { is_running, title, message, replay, runtime } = plan;
    setText(this.#planTitle, is_running ? "Planning…" : title);
    this.#planTitle.className = is_running || replay ? "" : "fault";
    const solved = () =>
      `Planned in ${Math.ceil(runtime * 1000)} ms. All have arrived after ${replay.duration.toFixed(1)}\u00a0s.`;
    setText(this.#planText, replay ? solved() : (message ?? ""));
    this.editor.replay.controls.hidden = !replay;
    this.cancel.hidden = !is_running;
  }

  #usersOf(vehicle) {
    return this.draft.parts.robots.filter((robot) => robot.vehicle === vehicle.name).length;
  }

  #vehicleRow({ id }) {
    const [pick, users] = [
      button("", () => this.editor.chooseVehicle(id), "pick grow"),
      span("muted"),
    ];
    const update = (vehicle) => {
      setText(pick, vehicle.name);
      setText(users, counted(this.#usersOf(vehicle), "robot"));
      pick.ariaPressed = id === this.editor.vehicle.id;
    };
    return [row(pick, users), update];
  }

  #thingRow({ kind, id }) {
    const pickOf = (own, className) =>
      button("", () => this.editor.reveal({ kind: own, id }), className);
    const [pick, goal] = [pickOf(kind, "pick grow"), pickOf("goal", "pick")];
    const update = (thing) => {
      setText(pick, thing.name);
      pick.ariaPressed = isSame({ kind, id }, this.editor.selection);
      setText(goal, "its goal");
      goal.ariaLabel = `The goal of ${thing.name}`;
      goal.ariaPressed = isSame({ kind: "goal", id }, this.editor.selection);
      goal.hidden = !thing.goal;
    };
    return [row(pick, goal), update];
  }

  #misfitRow({ kind, name, cause }) {
    const own = kind === "name" ? "start" : kind;
    const show = () => {
      const thing = this.draft.parts[KINDS[own].list].find((each) => each.name === name);
      if (thing) this.editor.reveal({ kind: own, id: thing.id });
    };
    const subject = kind === "station" ? `Station ${name}` : `The ${kind} of ${name}`;
    return [element("div", {}, button(`${subject} ${cause}.`, show, "plain")), () => {}];
  }

  // The selected robot, if there is one, gets the copy.
  #copyVehicle() {
    const { editor } = this;
    const [id, name] = [newId(), unusedName(this.draft.parts.vehicles, "vehicle")];
    const robot = editor.selected?.vehicle && editor.selected;
    const copy = add("vehicles", id, { ...editor.vehicle, name });
    editor.edit(copy, ...(robot ? [setFields("robots", robot.id, { vehicle: name })] : []));
    if (!robot) editor.chooseVehicle(id);
    showDone(`${name} is added. ${robot ? `${robot.name} has it now` : "New robots get it"}`);
  }

  #deleteVehicle() {
    const vehicle = this.editor.vehicle;
    const refuse = (cause) => showError(new Error(cause), `${vehicle.name} is not deleted`);
    const users = this.#usersOf(vehicle);
    if (users) return refuse(`it is the vehicle of ${counted(users, "robot")}`);
    if (this.draft.parts.vehicles.length === 1) return refuse("it is the only vehicle");
    this.editor.edit(remove("vehicles", vehicle.id));
    showDone(`${vehicle.name} is deleted`);
  }
}

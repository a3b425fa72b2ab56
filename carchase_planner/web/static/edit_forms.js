// The forms for robots, vehicles, stations and zones. A form is made for one item's id, and never
// changes another item.
import { setFields } from "./edits.js";
import {
  ChoiceField,
  FlagField,
  FoldedForm,
  Form,
  NamesField,
  NumberField,
  OptionalForm,
  OptionalNumberField,
  TextField,
} from "./fields.js";
import { degrees, radians, toCentimetres } from "./geometry.js";
import { KINDS, thingOf } from "./things.js";

// The label of each measure, and what leaving it empty means if it may be left empty.
const MEASURES = {
  front: ["Ahead of rear axle, m"],
  back: ["Behind it, m"],
  width: ["Width, m"],
  turning_radius: ["Turning radius, m"],
  max_speed: ["Top speed, m/s"],
  max_reverse_speed: ["Reverse speed, m/s", "as forwards"],
  max_acceleration: ["Acceleration, m/s²", "no limit"],
  max_lateral_acceleration: ["Lateral acceleration, m/s²", "no limit"],
  steering_time: ["Steering time, s", "at once"],
  wheelbase: ["Wheelbase, m", "not known"],
  tracking_margin: ["Tracking margin, m", "none"],
  arrival_tolerance: ["Arrival tolerance, m", "usual"],
};
// The measures that may differ under a load, as in `LADEN_KEYS` of the model.
const LADEN = Object.keys(MEASURES).filter((key) => key !== "wheelbase");
const LOAD_AREA = { near: "Begins ahead, m", far: "Ends ahead, m", width: "Area's width, m" };
const DRIVES = [
  ["", "As the coordinator says"],
  ["follower", "Its own follower"],
  ["central", "Central control"],
];
const GEARS = [
  ["both", "Both"],
  ["forward_only", "Forwards only"],
  ["reverse_only", "Reverse only"],
];
const HEADINGS = [
  ["exact", "As drawn"],
  ["either", "Or its opposite"],
  ["any", "Any"],
];
const MASKS = { keepout_mask: "Keep-out mask", speed_mask: "Speed mask" };

// Makes the fields of the thing with that id in that list.
class Fields {
  constructor(draft, list, id) {
    Object.assign(this, { draft, list, id });
  }

  #thing() {
    const thing = this.draft.parts[this.list].find(({ id }) => id === this.id);
    if (!thing) throw new Error("that has been deleted in another window");
    return thing;
  }

  set(fields, ...more) {
    if (this.id) this.#thing();
    return this.draft.edit(setFields(this.list, this.id, fields), ...more);
  }

  // Sets one value of a field that is a mapping, such as the width in `laden`. Null removes it.
  setWithin(key, inner, value) {
    const all = Object.entries({ ...this.#thing()[key], [inner]: value });
    const kept = all.filter(([, each]) => each !== null);
    return this.set({ [key]: kept.length ? Object.fromEntries(kept) : null });
  }

  flag(key, label, valueIfSet = () => true) {
    const commit = (isSet) => this.set({ [key]: isSet ? valueIfSet() : null });
    return [new FlagField(label, commit), (thing) => thing[key]];
  }

  number(key, label, ifZero) {
    const field = new NumberField(label, (value) => this.set({ [key]: value }), ifZero);
    return [field, (thing) => thing[key] ?? 0];
  }

  // `following` returns the further changes that a renaming needs, such as to the robots that use a
  // vehicle.
  name(following = () => []) {
    const rename = (name) => {
      if (!name) throw new Error("a name cannot be empty");
      if (this.draft.parts[this.list].some((other) => other.name === name && other.id !== this.id))
        throw new Error(`the name ${name} is taken`);
      return this.set({ name }, ...following(name));
    };
    return [new TextField("Name", rename), (thing) => thing.name];
  }

  choice(key, label, optionsOf, usual = "") {
    const field = new ChoiceField(label, (value) => this.set({ [key]: value || null }));
    return [field, (thing) => [optionsOf(), thing[key] ?? usual]];
  }
}

function poseFields(fields, selection) {
  const key = KINDS[selection.kind].pose;
  const part = (label, axis, fromTyped = Number, toShown = Number) => {
    const commit = (value) => {
      const thing = thingOf(fields.draft.parts, selection);
      if (!thing) throw new Error("that has been deleted in another window");
      return fields.set({ [key]: thing[key].with(axis, fromTyped(value)) });
    };
    return [new NumberField(label, commit), (thing) => toShown(thing[key][axis])];
  };
  return [part("x, m", 0), part("y, m", 1), part("Yaw, °", 2, radians, degrees)];
}

function zoneForm(fields, zone) {
  const turn = (angle) => fields.set({ direction: radians(angle) });
  const capacity = new OptionalNumberField(
    "Most robots inside",
    (capacity) => fields.set({ capacity }),
    "no limit",
  );
  const door = new TextField("Door's name", (name) => fields.set({ door: name || null }));
  door.input.placeholder = "no door";
  return new Form(
    fields.number("max_speed", "Speed limit, m/s", "none"),
    typeof zone.direction === "number" && [
      new NumberField("Direction, °", turn),
      (thing) => degrees(thing.direction ?? 0),
    ],
    [capacity, (thing) => thing.capacity],
    [door, (thing) => thing.door ?? ""],
    fields.flag("no_parking", "No parking"),
  );
}

// A new load area covers the front half of the vehicle that `vehicleOf` returns, where forks are.
function stationFields(fields, vehicleOf) {
  const firstArea = () => {
    const { front, back, width } = vehicleOf();
    const [near, far] = toCentimetres([(front - back) / 2, front]);
    return { near, far, width };
  };
  const measures = Object.entries(LOAD_AREA).map(([key, label]) => [
    new NumberField(label, (value) => fields.setWithin("load_area", key, value)),
    (area) => area[key],
  ]);
  const uses = new Form(
    fields.flag("parking", "Parking"),
    fields.flag("charger", "Charger"),
    fields.flag("load_area", "Load area", firstArea),
  );
  return [
    [uses, (station) => station],
    [new OptionalForm(...measures), (station) => station.load_area],
  ];
}

function tagsField(fields) {
  const commit = (tags) => fields.set({ tags: tags.length ? tags : null });
  const field = new NamesField("Tags", commit, "type a tag, and press Enter");
  return [field, (robot) => robot.tags ?? []];
}

function ladenForm(fields) {
  const measures = LADEN.map((key) => {
    const [label, commit] = [MEASURES[key][0], (value) => fields.setWithin("laden", key, value)];
    const field = new OptionalNumberField(label, commit, "as when empty");
    field.input.ariaLabel = `Laden: ${label}`;
    return [field, (laden) => laden[key]];
  });
  const note = "A load never makes the vehicle smaller, or its turns tighter.";
  return [new FoldedForm("Under a load", note, ...measures), (vehicle) => vehicle.laden ?? {}];
}

// `vehicleOf` returns the vehicle with which stations are drawn.
export function selectionForm(draft, selection, vehicleOf) {
  const { kind, id } = selection;
  const fields = new Fields(draft, KINDS[kind].list, id);
  if (kind === "zone") return zoneForm(fields, thingOf(draft.parts, selection));
  const vehicles = () => draft.parts.vehicles.map(({ name }) => [name, name]);
  const arrival = () => [
    fields.choice("goal_heading", "Heading", () => HEADINGS, "exact"),
    fields.number("goal_tolerance", "Goal tolerance, m", "none"),
    fields.number("approach", "Straight approach, m", "none"),
  ];
  return new Form(
    kind !== "goal" && fields.name(),
    ...poseFields(fields, selection),
    ...(kind === "start" ? [fields.choice("vehicle", "Vehicle", vehicles)] : arrival()),
    kind !== "goal" && fields.number("departure", "Straight departure, m", "none"),
    kind === "start" && fields.choice("drive", "Driven by", () => DRIVES),
    kind === "start" && tagsField(fields),
    ...(kind === "station" ? stationFields(fields, vehicleOf) : []),
  );
}

export function vehicleForm(draft, id) {
  const fields = new Fields(draft, "vehicles", id);
  const ofItsRobots = (name) => {
    const old = draft.parts.vehicles.find((each) => each.id === id)?.name;
    const robots = draft.parts.robots.filter(({ vehicle }) => vehicle === old);
    return robots.map((robot) => setFields("robots", robot.id, { vehicle: name }));
  };
  const setGears = (gears) =>
    fields.set({ forward_only: gears === "forward_only", reverse_only: gears === "reverse_only" });
  const gearsOf = (vehicle) => [GEARS, GEARS.find(([key]) => vehicle[key])?.[0] ?? "both"];
  return new Form(
    fields.name(ofItsRobots),
    ...Object.entries(MEASURES).map(([key, words]) => fields.number(key, ...words)),
    [new ChoiceField("Gears", setGears), gearsOf],
    fields.number("battery_time", "Battery lasts, s", "not known"),
    fields.number("charge_time", "Full charge takes, s", "not known"),
    ladenForm(fields),
  );
}

// This form gets the whole scenario, not one item. `maskFiles` gives the paths that the server
// offers as masks.
export function siteForm(draft, maskFiles) {
  const within = (key, [field, valueOf]) => [field, (parts) => valueOf(parts[key])];
  const files = () => [["", "None"], ...maskFiles().map((path) => [path, path.split("/").at(-1)])];
  const masks = new Fields(draft, "masks");
  return new Form(
    within("options", new Fields(draft, "options").number("clearance", "Clearance, m")),
    ...Object.entries(MASKS).map(([key, label]) =>
      within("masks", masks.choice(key, label, files)),
    ),
  );
}

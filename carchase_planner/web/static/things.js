// The kinds of thing that can be selected in the editor. A selection is { kind, id }.

// For each kind: the list that it is in, and the key of its pose.
export const KINDS = {
  start: { list: "robots", pose: "start" },
  goal: { list: "robots", pose: "goal" },
  station: { list: "stations", pose: "pose" },
  zone: { list: "zones" },
};

export const isSame = (a, b) => Boolean(a && b) && a.kind === b.kind && a.id === b.id;

// The robot, station or zone, if it is still there.
export function thingOf(parts, selection) {
  if (!selection) return null;
  const { list, pose } = KINDS[selection.kind];
  const thing = parts[list].find(({ id }) => id === selection.id);
  return thing && (!pose || thing[pose]) ? thing : null;
}

// The rules of a zone. One that has several is named and coloured after the first in this list.
const ZONE_RULES = {
  keep_out: "Keep-out",
  door: "Door",
  max_speed: "Slow",
  direction: "One-way",
  capacity: "Capacity",
  no_parking: "No-parking",
};

export const mainRuleOf = (zone) =>
  Object.keys(ZONE_RULES).find((rule) =>
    rule === "direction" ? typeof zone.direction === "number" : zone[rule],
  );

export function nameOfZone(zone, index) {
  const [rule, number] = [mainRuleOf(zone), index + 1];
  if (rule === "door") return `Door zone ${number}: ${zone.door}`;
  return rule ? `${ZONE_RULES[rule]} zone ${number}` : `Zone ${number}`;
}

export function titleOf(parts, selection) {
  const thing = thingOf(parts, selection);
  if (selection.kind === "zone") return nameOfZone(thing, parts.zones.indexOf(thing));
  return `${{ start: "Robot", goal: "Goal of", station: "Station" }[selection.kind]} ${thing.name}`;
}

export function unusedName(list, stem) {
  // "robot 4" would share its ROS topics with "robot_4".
  const taken = new Set(list.map(({ name }) => name.replace(/\W/g, "_")));
  let number = list.length + 1;
  while (taken.has(`${stem}_${number}`)) number++;
  return `${stem}_${number}`;
}

// A running fleet's robots, jobs and times, in words.

export function duration(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours}:${String(minutes).padStart(2, "0")}:${String(whole % 60).padStart(2, "0")}`;
}

// A simulation's clock begins at 0, and a real one in 1970.
export const moment = (seconds) =>
  seconds < 1e9 ? duration(seconds) : new Date(1000 * seconds).toLocaleString();

export function describeRobot({ state, waitsFor, detail }) {
  const words = { stale_odometry: "without odometry", dwelling: "at its stop" }[state];
  return (
    (words ?? state.replaceAll("_", " ")) +
    (waitsFor ? ` for ${waitsFor}` : "") +
    (detail ? `: ${detail}` : "")
  );
}

// A link counts as silent once this many seconds have passed without a report.
const SILENT_AFTER = 1.5;

export function describeLink(link) {
  if (link.silentFor >= SILENT_AFTER) return `link silent for ${Math.round(link.silentFor)} s`;
  return `link ${Math.round(1000 * link.roundTrip)} ms`;
}

export function describeAuthority({ authority, link, pose }) {
  const allowed = authority ? `May drive ${authority.toFixed(1)} m` : "May not drive";
  return pose ? `${allowed}; ${link ? describeLink(link) : "driven centrally"}` : "";
}

// Empty for a robot that has no load, and has reported no charge.
export const describeLoadAndCharge = ({ isLaden, charge }) =>
  [isLaden && "laden", charge !== null && `${Math.round(100 * charge)}%`].filter(Boolean).join(" ");

export const stateOfDoor = ({ is_open, is_faulty }) =>
  is_faulty ? "faulty" : is_open ? "open" : "shut";

export function describeDoor({ is_open, is_requested, is_faulty }) {
  if (is_faulty) return "does not open";
  return is_open ? "open" : is_requested ? "shut, and asked to open" : "shut";
}

export function titleOfJob({ id, key, priority }) {
  const terms = [key, priority && `priority ${priority}`].filter(Boolean).join(", ");
  return terms ? `Job ${id} (${terms})` : `Job ${id}`;
}

export function whereTo({ stop, stops: [index, count] }, isBrief = false) {
  if (count === 1) return `to ${stop}`;
  return `to ${stop} (${isBrief ? `${index}/${count}` : `stop ${index} of ${count}`})`;
}

// `held` says why the job's robot stands, such as a pause. No arrival time is shown then.
export function progressOf({ state, arrives_in, detail, action, release_in }, held = "") {
  if (held) return held;
  if (action) return `waits for “${action}”`;
  if (release_in) return `released in ${duration(release_in)}`;
  if (state === "driving") return arrives_in === null ? "driving" : `arrives in ${arrives_in} s`;
  const words = { dwelling: "at the stop", planning: "looking for a way" }[state] ?? state;
  return detail ? `${words}: ${detail}` : words;
}

export const titleOfFailure = ({ job, robot, place }) =>
  `${job ? `Job ${job}` : "Refused"}: ${robot || "any robot"} to ${place}`;

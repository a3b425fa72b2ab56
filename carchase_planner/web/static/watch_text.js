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

export function whereTo({ stop, stops: [index, count] }, isBrief = false) {
  if (count === 1) return `to ${stop}`;
  return `to ${stop} (${isBrief ? `${index}/${count}` : `stop ${index} of ${count}`})`;
}

// `held` says why the job's robot stands, such as a pause. No arrival time is shown then.
export function progressOf({ state, due, detail }, held = "") {
  if (held) return held;
  if (state === "driving") return due === null ? "driving" : `arrives in ${due} s`;
  const words = { dwelling: "at the stop", planning: "looking for a way" }[state] ?? state;
  return detail ? `${words}: ${detail}` : words;
}

export const titleOfFailure = ({ job, robot, place }) =>
  `${job ? `Job ${job}` : "Refused"}: ${robot || "any robot"} to ${place}`;

// The header of a running fleet, and the line under it that says how the fleet is doing.
import { button, byId, counted, element, setOptions, setText, span } from "./dom.js";
import { duration } from "./watch_text.js";

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 20];
const STOPPED_CLOCK_MS = 2000;

function figure(made = span()) {
  const [value, words] = [element("b"), span()];
  made.append(value, " ", words);
  byId("figures").append(made);
  return (number, text) => {
    made.hidden = number === null;
    setText(value, String(number));
    setText(words, text);
  };
}

function describeEnd({ jobs, done, failed, seconds, throughput, contacts, impossible_commands }) {
  const parts = [
    `${done} of ${counted(jobs, "job")} done in ${duration(seconds)}`,
    `${failed} failed`,
    `${throughput} an hour at full work`,
    counted(contacts, "contact"),
    impossible_commands && counted(impossible_commands, "impossible command"),
  ];
  return `Finished: ${parts.filter(Boolean).join(", ")}`;
}

const faultyDoors = (fleet) => fleet.doors.filter((door) => door.is_faulty).length;

export class WatchHeader {
  #clock = { time: null, since: 0 };

  constructor(link, showFailures) {
    this.link = link;
    // Two buttons, so that pressing Pause again, here or in another window, can never resume.
    this.pause = button("Pause fleet", () => link.tell("pause", { paused: true }));
    this.resume = button("Resume fleet", () => link.tell("pause", { paused: false }));
    this.speed = element("select", { ariaLabel: "Speed of the clock" });
    this.speed.onchange = () => link.tell("set_speed", { speed: Number(this.speed.value) });
    this.failures = button("", showFailures, "plain");
    this.figures = {
      done: figure(),
      failed: figure(this.failures),
      rate: figure(),
      time: figure(),
    };
    byId("controls").append(this.speed, this.resume, this.pause);
    byId("status").hidden = false;
  }

  update(fleet, robots) {
    const [simulation, isOver] = [this.link.get("simulation"), Boolean(this.link.get("finished"))];
    this.figures.done(fleet.done, fleet.done === 1 ? "job done" : "jobs done");
    this.figures.failed(fleet.failed, "failed");
    this.failures.classList.toggle("fault", fleet.failed > 0);
    this.figures.rate(isOver ? null : (fleet.throughput ?? "–"), "an hour");
    this.figures.time(simulation && duration(simulation.time), "simulated");

    byId("controls").hidden = byId("tools").hidden = isOver || this.link.get("read_only");
    this.resume.disabled = !fleet.paused;
    this.resume.className = fleet.paused ? "main" : "";
    this.pause.className = fleet.paused ? "" : "stop";
    this.speed.hidden = !simulation;
    if (simulation && simulation.speed !== this.shownSpeed) {
      const speeds = [...new Set([...SPEEDS, simulation.speed])].sort((a, b) => a - b);
      setOptions(
        this.speed,
        speeds.map((speed) => [speed, `Clock × ${speed}`]),
      );
      this.speed.value = this.shownSpeed = simulation.speed;
    }

    const troubled = robots.filter((robot) => robot.needsHelp || robot.isAbsent).length;
    const alarms = troubled + faultyDoors(fleet) + Boolean(fleet.store_fault);
    document.title = alarms ? `(${alarms}) carchase` : "carchase";
    const [text, mood] = this.#status(fleet, robots);
    setText(byId("status"), text);
    byId("status").className = mood;
  }

  // The state of the whole fleet. A slow clock is no fault in a simulation, where the user sets its
  // speed.
  fault({ clock: time, store_fault }) {
    if (time !== this.#clock.time) this.#clock = { time, since: performance.now() };
    if (performance.now() - this.#clock.since > STOPPED_CLOCK_MS && !this.link.get("simulation"))
      return "The clock stands still: nothing comes on /clock";
    return [
      this.link.get("site_fault") && `Paused: ${this.link.get("site_fault")}`,
      store_fault && `A restart would lose changes: ${store_fault}`,
    ]
      .filter(Boolean)
      .join(" · ");
  }

  #status(fleet, robots) {
    const end = this.link.get("finished");
    if (end) {
      const hasOthers = fleet.done !== end.done || fleet.failed !== end.failed;
      const note = hasOthers ? ". Jobs that were sent by hand count only in the totals above" : "";
      return [describeEnd(end) + note, end.failed || end.contacts ? "held whole" : "good whole"];
    }
    const troubled = robots.filter((robot) => robot.needsHelp).length;
    const absent = robots.filter((robot) => robot.isAbsent).length;
    const doors = faultyDoors(fleet);
    const alarms = [
      this.fault(fleet),
      troubled && `${counted(troubled, "robot")} ${troubled === 1 ? "needs" : "need"} a person`,
      absent && `${counted(absent, "robot")} not seen`,
      doors && `${counted(doors, "door")} ${doors === 1 ? "does" : "do"} not open`,
    ].filter(Boolean);
    if (fleet.paused)
      return [["Fleet paused", ...alarms].join(" · "), alarms.length ? "bad" : "held"];
    if (alarms.length) return [alarms.join(" · "), "bad"];
    const running = `Running, with ${counted(fleet.open, "open job")}`;
    return fleet.late ? [`${running}, ${fleet.late} late`, "held"] : [running, ""];
  }
}

// The header and the side panel of a running fleet.
import { Rows, button, byId, choice, element, refill, setText, singleButton } from "./dom.js";

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 20];
const MOST_LISTED = 100;
const STOPPED_CLOCK_MS = 2000;

const words = (state) => state.replaceAll("_", " ");
const row = (...children) => element("div", { className: "row" }, ...children);
const note = (className = "muted") => element("span", { className });

function clock(seconds) {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return `${hours}:${String(minutes).padStart(2, "0")}:${String(seconds % 60).padStart(2, "0")}`;
}

function describeRobot({ state, waitsFor, detail }) {
  return words(state) + (waitsFor ? ` for ${waitsFor}` : "") + (detail ? `: ${detail}` : "");
}

function describeJob({ state, stops: [stop, stops], due, detail }) {
  const parts = [
    state,
    stops > 1 && `stop ${stop} of ${stops}`,
    due > 0 && `${due} s to go`,
    detail,
  ];
  return parts.filter(Boolean).join(", ");
}

export class WatchPanel {
  #chosen = element("section", { id: "selected" });
  #chosenState = element("p");
  #search = element("input", {
    type: "search",
    placeholder: "Find a robot",
    ariaLabel: "Find a robot",
  });
  // Two buttons, so that pressing Pause again, here or in another window, can never resume.
  #pause = button("Pause fleet", () => this.link.tell("pause", { paused: true }), "stop");
  #resume = button("Resume fleet", () => this.link.tell("pause", { paused: false }));
  #clock = { time: null, since: 0 };
  #speed = element("span");

  constructor(watcher) {
    Object.assign(this, { watcher, link: watcher.link });
    byId("controls").append(this.#speed, this.#resume, this.#pause);
    const robots = [(robot) => robot.name, (robot) => this.#robotRow(robot)];
    this.help = this.#list("help", ...robots);
    this.help.section.className = "alarm";
    this.unseen = this.#list("unseen", ...robots);
    this.unseen.section.className = "alarm";
    byId("panel").append(this.#chosen);
    this.areas = this.#list(
      "areas",
      (zone) => zone.area,
      (zone) => this.#areaRow(zone),
    );
    this.jobs = this.#list(
      "jobs",
      (job) => job.id,
      (job) => this.#jobRow(job, true),
    );
    this.aborted = this.#list(
      "aborted",
      (job) => job.id,
      (job) => this.#jobRow(job, false),
    );
    this.robots = this.#list("robots", ...robots, this.#search);
  }

  update() {
    const [fleet, robots] = [this.link.get("fleet"), this.watcher.robots];
    const wanted = this.#search.value.toLowerCase();
    const [troubled, fault] = [robots.filter((robot) => robot.needsHelp), this.#fault(fleet)];
    const closed = this.link.get("rules").zones.filter((zone) => zone.area);
    this.help.show(fault || "Needs a person", troubled, Boolean(fault));
    this.unseen.show(
      "Not seen, and so not avoided",
      robots.filter(({ state }) => state === "absent"),
    );
    this.areas.show("Closed areas", closed);
    this.jobs.show(fleet.open ? `Open jobs (${fleet.open})` : "No open jobs", fleet.jobs, true);
    this.aborted.show("Lately aborted", fleet.aborted.slice().reverse());
    this.robots.show(
      `Robots (${robots.length})`,
      robots.filter(({ name }) => name.toLowerCase().includes(wanted)),
      true,
    );
    this.#search.hidden = robots.length <= 12;
    this.#showHeader(fleet, this.link.get("simulation"));
    this.#showSelected(this.watcher.selected, this.link.get("simulation"));
    document.title = troubled.length ? `(${troubled.length}) carchase` : "carchase";
  }

  // Of the whole fleet. The clock of a simulation on this page may be as slow as it likes.
  #fault({ clock: time }) {
    if (time !== this.#clock.time) this.#clock = { time, since: performance.now() };
    if (performance.now() - this.#clock.since > STOPPED_CLOCK_MS && !this.link.get("simulation"))
      return "The clock stands still: nothing comes on /clock";
    return this.link.get("site_fault") && `Paused: ${this.link.get("site_fault")}`;
  }

  #list(id, keyOf, make, ...extras) {
    const [heading, body] = [element("h2"), element("div")];
    const section = element("section", { id, hidden: true }, heading, ...extras, body);
    const rows = new Rows(body, keyOf, make);
    byId("panel").append(section);
    const show = (title, items, evenIfEmpty = false) => {
      setText(heading, title + (items.length > MOST_LISTED ? `, the first ${MOST_LISTED}` : ""));
      section.hidden = !items.length && !evenIfEmpty;
      rows.show(items.slice(0, MOST_LISTED));
    };
    return { section, show };
  }

  #robotRow({ name }) {
    const [dot, state] = [note("dot"), note()];
    const text = button("", () => this.watcher.select(name), "plain grow");
    text.append(element("b", {}, name), " ", state);
    const update = (robot) => {
      dot.style.background = robot.colour;
      setText(state, describeRobot(robot));
    };
    return [row(dot, text), update];
  }

  #jobRow({ id }, isOpen) {
    const [title, state] = [element("b"), note(isOpen ? "muted" : "fault")];
    const text = element("span", { className: "grow" }, title, element("br"), state);
    const update = (job) => {
      setText(title, `${job.robot || "Any robot"} to ${job.stop}`);
      setText(state, isOpen ? describeJob(job) : job.detail);
    };
    return [
      row(text, isOpen && singleButton("Cancel", () => this.link.tell("cancel", { job: id }))),
      update,
    ];
  }

  #areaRow({ area }) {
    const text = element("span", { className: "grow" }, `Closed area ${area}`);
    return [
      row(
        text,
        singleButton("Open", () => this.link.tell("open_area", { area })),
      ),
      () => {},
    ];
  }

  #showHeader(fleet, simulation) {
    const figures = [
      [fleet.done, fleet.done === 1 ? "job done" : "jobs done"],
      [fleet.throughput ?? "–", "an hour"],
      ...(simulation ? [[clock(simulation.time), "simulated"]] : []),
    ];
    refill(byId("figures"), figures, () =>
      figures.map(([value, text]) => element("span", {}, element("b", {}, value), ` ${text}`)),
    );
    this.#resume.disabled = !fleet.paused;
    this.#resume.className = fleet.paused ? "main" : "";
    this.#pause.className = fleet.paused ? "" : "stop";
    refill(this.#speed, simulation?.speed ?? 0, () => {
      if (!simulation) return [];
      const speeds = [...new Set([...SPEEDS, simulation.speed])].sort((a, b) => a - b);
      const options = speeds.map((speed) => [speed, `Clock × ${speed}`]);
      const set = (speed) => this.link.tell("set_speed", { speed: Number(speed) });
      return [choice("Speed of the clock", options, simulation.speed, set)];
    });
  }

  #showSelected(robot, simulation) {
    const { link, watcher } = this;
    if (!robot) {
      const hint = "Select a robot, on the map or in the list, to give it a goal.";
      return refill(this.#chosen, null, () => [element("span", { className: "muted" }, hint)]);
    }
    const name = robot.name;
    const [isOut, isBroken] = [robot.state === "out_of_service", simulation?.broken.includes(name)];
    const stations = link.get("rules").stations.map((station) => station.name);
    const send = (index, menu) => {
      link.tell("send", { robot: name, station: stations[index] });
      menu.value = "";
    };
    setText(this.#chosenState, describeRobot(robot));
    refill(this.#chosen, [name, isOut, isBroken, watcher.tool, stations], () => [
      element("h2", {}, name),
      this.#chosenState,
      element(
        "div",
        { className: "buttons" },
        Object.assign(
          button("Drag a goal", () => watcher.takeTool("goal")),
          {
            ariaPressed: watcher.tool === "goal",
            disabled: isOut,
          },
        ),
        stations.length > 0 && !isOut && this.#stationMenu(stations, send),
        singleButton(isOut ? "Put in service" : "Take out of service", () =>
          link.tell("set_in_service", { robot: name, in_service: isOut }),
        ),
        simulation &&
          singleButton(isBroken ? "Repair" : "Break down", () =>
            link.tell("break_down", { robot: name, broken: !isBroken }),
          ),
      ),
    ]);
  }

  // A button of its own, as the arrow keys choose each station in turn.
  #stationMenu(stations, send) {
    const options = [["", "Pick a station…"], ...stations.entries()];
    const go = Object.assign(
      button("Send", () => send(menu.value, menu) ?? (go.disabled = true)),
      { disabled: true },
    );
    const menu = choice("Station", options, "", (index) => (go.disabled = index === ""));
    return element("span", { className: "buttons" }, menu, go);
  }
}

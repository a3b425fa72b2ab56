// The side panel of a running fleet.
//
// Jobs come and go all the time, and a Cancel button must not slip away from under a pointer. So a
// robot's job is shown in that robot's row, which has a fixed place and height, and alarms lie below
// the lists. A button that has moved all the same is disabled for a moment.
import {
  Listing,
  button,
  buttons,
  byId,
  element,
  row,
  setOptions,
  setText,
  singleButton,
  span,
} from "./dom.js";
import { showError } from "./notices.js";
import { SteadyButton } from "./steady_button.js";
import { areaForm, jobForm, robotForm } from "./watch_forms.js";
import { WatchHeader } from "./watch_header.js";
import { Signals } from "./watch_signals.js";
import {
  describeAuthority,
  describeLink,
  describeLoadAndCharge,
  describeRobot,
  moment,
  progressOf,
  titleOfFailure,
  titleOfJob,
  whereTo,
} from "./watch_text.js";

export class WatchPanel {
  #failures = [];
  #waiting = [];
  // The jobs that were sent from this page. It shows a notice if one of them fails.
  #own = new Set();
  #formSection = element("section", { id: "form", hidden: true });
  // The form that is open, if any.
  form = null;

  constructor(watcher) {
    const link = watcher.link;
    Object.assign(this, { watcher, link });
    this.header = new WatchHeader(link, () => this.failed.section.scrollIntoView());
    const byName = ({ name }) => name;
    const alarm = { keyOf: byName, make: (each) => this.#alarmRow(each), className: "alarm" };
    this.help = new Listing("help", alarm);
    this.unseen = new Listing("unseen", alarm);
    this.areas = new Listing("areas", {
      keyOf: ({ area }) => area,
      make: (each) => this.#areaRow(each),
    });
    this.robots = new Listing("robots", {
      keyOf: byName,
      make: (each) => this.#robotRow(each),
      textOf: byName,
      find: "Find a robot",
    });
    this.jobs = new Listing("jobs", {
      keyOf: ({ id }) => id,
      make: () => this.#waitingRow(),
      textOf: (job) =>
        `${job.id} ${job.key ?? ""} ${job.robot} ${job.stop} ${job.is_late ? "late" : ""}`,
      find: "Find a waiting job",
    });
    this.failed = new Listing("failed", {
      keyOf: ({ number, cause }) => `${number} ${cause}`,
      make: (each) => this.#failureRow(each),
      textOf: (each) => `${titleOfFailure(each)} ${each.cause}`,
      find: "Find a failed job",
    });
    const signals = (this.signals = new Signals(link));
    const lists = [this.areas, this.robots, signals.doors, this.jobs, this.failed];
    byId("panel").append(this.#formSection, this.#makeCard(), ...lists.map((each) => each.section));
    const alarms = [this.help, signals.faultyDoors, this.unseen, signals.actions];
    byId("alarms").append(...alarms.map((each) => each.section));
  }

  // Opens the form that goes with the tool, or closes the form if there is none.
  showFormOf(tool) {
    const close = () => this.watcher.tool === tool && this.watcher.takeTool(null);
    const forms = {
      job: () => jobForm(this.link, close, (job) => this.#own.add(job)),
      robot: () => robotForm(this.link, close),
      area: areaForm,
    };
    this.form = forms[tool]?.() ?? null;
    this.#formSection.replaceChildren(...(this.form?.nodes ?? []));
    this.#formSection.hidden = !this.form;
    if (this.form) byId("panel").scrollTop = 0;
    if (tool !== "area") this.#formSection.querySelector("input, select")?.focus();
  }

  update(changed) {
    const [fleet, robots] = [this.link.get("fleet"), this.watcher.robots];
    this.header.update(fleet, robots);
    const fault = this.header.fault(fleet);
    this.help.show(
      fault || "Needs a person",
      robots.filter((each) => each.needsHelp),
      Boolean(fault),
    );
    this.unseen.show(
      "Not seen, and so not avoided",
      robots.filter((each) => each.isAbsent),
    );
    this.signals.update(fleet);
    this.#showCard(this.watcher.selected);
    this.areas.show(
      "Closed areas",
      this.link.get("rules").zones.filter((zone) => zone.area),
    );
    this.robots.show(`Robots (${robots.length})`, robots, true);
    this.#showWaiting(fleet);
    if ([...changed].some((key) => key.startsWith("failed/"))) this.#takeFailures();
    const kept = this.#failures.length;
    const title = `Failed jobs (${fleet.failed})${kept < fleet.failed ? `, the latest ${kept}` : ""}`;
    this.failed.show(title, this.#failures, true);
  }

  async send(robot, fields, where) {
    const job = await this.link.tell(
      "send",
      { robot, ...fields },
      `${robot} is sent to ${where}`,
      "Not sent",
    );
    this.#own.add(job);
  }

  #takeFailures() {
    this.#failures = this.link
      .all("failed/")
      .flat()
      .sort((a, b) => b.number - a.number);
    for (const each of this.#failures) {
      if (this.#own.delete(each.job))
        showError(new Error(each.cause), `${titleOfFailure(each)} has failed`);
    }
  }

  // While the pointer is on the panel, a job that no longer waits keeps its row.
  #showWaiting(fleet) {
    const started = new Set(fleet.jobs.map(({ id }) => id));
    const jobs = (this.link.get("waiting") ?? []).filter(({ id }) => !started.has(id));
    const ids = new Set(jobs.map(({ id }) => id));
    const isAimedAt = this.jobs.section.matches(":hover") && matchMedia("(hover: hover)").matches;
    const gone = isAimedAt ? this.#waiting.filter(({ id }) => !ids.has(id)) : [];
    this.#waiting = [...jobs, ...gone.map((job) => ({ ...job, isGone: true }))].sort(
      (a, b) => a.id - b.id,
    );
    const count = fleet.open - started.size;
    this.jobs.show(
      `Waiting jobs (${count})${jobs.length < count && count > 2000 ? ", the oldest 2000" : ""}`,
      this.#waiting,
    );
  }

  #progressOf(robot) {
    const isPaused = this.link.get("fleet").paused || robot.state === "paused";
    // The robot's own line has the job's detail already.
    const job = robot.job.detail === robot.detail ? { ...robot.job, detail: "" } : robot.job;
    return progressOf(job, isPaused ? "paused" : robot.needsHelp ? "held up" : "");
  }

  #cancelButton() {
    return new SteadyButton("Cancel", ({ id, robot, stop }) =>
      this.link.tell(
        "cancel",
        { job: id },
        `Job ${id}, ${robot || "any robot"} to ${stop}, is cancelled`,
      ),
    );
  }

  #robotRow({ name }) {
    const [dot, state, job, cancel] = [
      span("dot"),
      span("muted"),
      span("line muted"),
      this.#cancelButton(),
    ];
    const text = button("", () => this.watcher.select(name), "plain grow");
    const [load, late] = [span("badge"), span("badge late")];
    text.append(span("line", element("b", {}, name), " ", late, load, state), job);
    const update = (robot) => {
      dot.style.background = robot.colour;
      setText(load, describeLoadAndCharge(robot));
      setText(late, robot.job?.is_late ? "late" : "");
      const link = robot.link ? `, ${describeLink(robot.link)}` : "";
      setText(state, (text.title = describeRobot(robot) + link));
      setText(
        job,
        robot.job ? `${whereTo(robot.job, true)}, ${this.#progressOf(robot)}` : "no job",
      );
      cancel.show(robot.job);
    };
    return [row(dot, text, cancel.node), update];
  }

  #waitingRow() {
    const [title, state, cancel] = [span(), span("line muted"), this.#cancelButton()];
    const late = span("badge late");
    const update = (job) => {
      setText(late, job.is_late ? "late" : "");
      setText(title, `${titleOfJob(job)}: ${job.robot || "any robot"} ${whereTo(job)}`);
      setText(state, (state.title = job.isGone ? "no longer waiting" : progressOf(job)));
      cancel.show(job.isGone ? null : job);
    };
    return [row(span("grow", span("line", late, title), state), cancel.node), update];
  }

  #alarmRow({ name }) {
    const [text, state] = [button("", () => this.watcher.select(name), "plain"), span()];
    text.append(element("b", {}, name), " ", state);
    return [element("div", {}, text), (robot) => setText(state, describeRobot(robot))];
  }

  #failureRow(failure) {
    const title = [
      element("b", {}, titleOfFailure(failure)),
      " ",
      span("muted", moment(failure.time)),
    ];
    return [element("p", {}, ...title, element("br"), span("fault", failure.cause)), () => {}];
  }

  #areaRow({ area }) {
    const open = new SteadyButton("Open", () =>
      this.link.tell("open_area", { area }, `Area ${area} is open again`),
    );
    return [row(span("grow", `Closed area ${area}`), open.node), () => open.show({ id: area })];
  }

  #makeCard() {
    const { link, watcher } = this;
    const robot = () => watcher.selected;
    const station = element("select", { ariaLabel: "Station" });
    // Sending needs a button, since the arrow keys select each station of the list in turn.
    const send = button("Send", () => {
      this.send(robot().name, { station: station.value }, station.value);
      station.value = "";
    });
    const setService = () => {
      const { name, isOut, job } = robot();
      const out = `${name} is out of service${job ? `, and has given up job ${job.id}` : ""}`;
      link.tell(
        "set_in_service",
        { robot: name, in_service: isOut },
        isOut ? `${name} is in service` : out,
      );
    };
    const setBroken = () =>
      link.tell("break_down", { robot: robot().name, broken: !robot().isBroken });
    const setLaden = ({ name, isLaden }) =>
      link.tell(
        "set_laden",
        { robot: name, is_laden: !isLaden },
        `${name} counts as ${isLaden ? "unloaded" : "laden"}`,
      );
    const remove = () => {
      const { name } = robot();
      if (confirm(`Has ${name} left the floor? Other robots will no longer avoid it.`))
        link.tell("remove_robot", { robot: name }, `${name} is removed`);
    };
    this.card = {
      laden: new SteadyButton("", setLaden),
      remove: singleButton("Remove", remove),
      tags: element("p", { className: "muted" }),
      title: element("h2"),
      state: element("p"),
      job: element("p"),
      authority: element("p", { className: "muted" }),
      goal: button("Drag a goal", () => watcher.takeTool("goal")),
      station,
      send,
      service: singleButton("", setService),
      broken: singleButton("", setBroken),
    };
    const { title, state, job, goal, service, broken } = this.card;
    station.onchange = () => this.#showCard(robot());
    this.card.text = element(
      "div",
      { className: "card" },
      state,
      job,
      this.card.authority,
      this.card.tags,
    );
    this.card.actions = buttons(
      goal,
      buttons(station, send),
      service,
      broken,
      this.card.laden.node,
      this.card.remove,
    );
    return element("section", { id: "selected" }, title, this.card.text, this.card.actions);
  }

  #showCard(robot) {
    const { title, text, state, job, actions, goal, station, send, service, broken } = this.card;
    const purpose = this.link.get("finished") ? "" : ", to give it a goal";
    setText(title, robot?.name ?? `Select a robot, on the map or in the list${purpose}.`);
    title.className = robot ? "" : "muted light";
    text.hidden = !robot;
    actions.hidden = !robot || Boolean(this.link.get("finished"));
    if (!robot) return;
    setText(state, describeRobot(robot));
    state.className = robot.needsHelp ? "fault" : "";
    setText(
      job,
      robot.job
        ? `${titleOfJob(robot.job)} ${whereTo(robot.job)}, ${robot.job.is_late ? "late, " : ""}${this.#progressOf(robot)}`
        : "No job",
    );
    setText(this.card.authority, describeAuthority(robot));
    const stations = this.link.get("rules").stations;
    if (stations !== this.card.stations)
      setOptions(station, [["", "Pick a station…"], ...stations.map(({ name }) => [name, name])]);
    this.card.stations = stations;
    station.hidden = send.hidden = !stations.length;
    goal.disabled = station.disabled = robot.isOut;
    send.disabled = robot.isOut || !station.value;
    goal.ariaPressed = this.watcher.tool === "goal";
    setText(service, robot.isOut ? "Put in service" : "Take out of service");
    setText(broken, robot.isBroken ? "Repair" : "Break down");
    broken.hidden = !this.link.get("simulation");
    const { laden, remove, tags } = this.card;
    const { name, isLaden, canCarry } = robot;
    setText(tags, robot.tags.length ? `Tags: ${robot.tags.join(", ")}` : "");
    setText(laden.node, isLaden ? "Mark as unloaded" : "Mark as laden");
    laden.node.hidden = !isLaden && !canCarry;
    laden.show({ id: `${name} ${isLaden}`, name, isLaden });
    remove.hidden = !robot.isOut || !broken.hidden;
  }
}

// The lists of what robots wait for from outside: actions to confirm, and doors. A list without
// entries is hidden.
import { Listing, element, row, setText, span } from "./dom.js";
import { SteadyButton } from "./steady_button.js";
import { describeDoor, titleOfJob } from "./watch_text.js";

export class Signals {
  constructor(link) {
    this.link = link;
    this.actions = new Listing("actions", {
      keyOf: ({ id, stops: [stop] }) => `${id} ${stop}`,
      make: (each) => this.#actionRow(each),
      className: "ask",
    });
    const keyOf = ({ name }) => name;
    this.doors = new Listing("doors", {
      keyOf,
      make: (each) => this.#doorRow(each),
      textOf: keyOf,
      find: "Find a door",
    });
    this.faultyDoors = new Listing("faulty-doors", {
      keyOf,
      make: ({ name }) => [element("div", {}, element("b", {}, name)), () => {}],
      className: "alarm",
    });
  }

  update({ jobs, doors }) {
    const waiting = jobs.filter((job) => job.action);
    this.actions.show("Waiting to be confirmed", waiting);
    this.doors.show("Doors", doors);
    const faulty = doors.filter((door) => door.is_faulty);
    this.faultyDoors.show("Doors that do not open", faulty);
  }

  #actionRow(job) {
    const {
      id,
      robot,
      action,
      stop,
      stops: [number],
    } = job;
    const answer = (text, ok, outcome) =>
      new SteadyButton(text, () =>
        this.link.tell("confirm", { job: id, stop: number - 1, ok }, outcome),
      );
    const answers = [
      answer("Done", true, `“${action}” at ${stop} is confirmed`),
      answer("Failed", false, `“${action}” at ${stop} has failed, so job ${id} is aborted`),
    ];
    const what = span("", element("b", {}, robot), ` at ${stop}: ${action}`);
    const text = span("grow", what, span("line muted", titleOfJob(job)));
    const update = () => answers.forEach((each) => each.show({ id }));
    return [row(text, ...answers.map((each) => each.node)), update];
  }

  #doorRow({ name }) {
    const { link } = this;
    const isJammed = () => Boolean(link.get("simulation")?.jammed.includes(name));
    // Two buttons, so that a door that moves just before the click cannot turn it into its opposite.
    const marks = ["open", "shut"].map(
      (word) =>
        new SteadyButton(`Is ${word}`, () =>
          link.tell(
            "set_door",
            { door: name, is_open: word === "open" },
            `${name} counts as ${word}`,
          ),
        ),
    );
    const jam = new SteadyButton("", () =>
      link.tell("jam_door", { door: name, jammed: !isJammed() }),
    );
    const [state, all] = [span(), [...marks, jam]];
    const update = (door) => {
      setText(state, (state.title = describeDoor(door)));
      state.className = door.is_faulty ? "line fault" : "line muted";
      setText(jam.node, isJammed() ? "Free" : "Jam");
      jam.node.hidden = !link.get("simulation");
      for (const each of all) each.show(link.get("finished") ? null : { id: name });
    };
    const text = span("grow", element("b", { className: "line", title: name }, name), state);
    return [row(text, ...all.map((each) => each.node)), update];
  }
}

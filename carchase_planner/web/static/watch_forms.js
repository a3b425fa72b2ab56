// The forms of a running fleet: a new job, a new robot, and how to close an area. One of them at a
// time lies at the top of the panel. Nothing is sent until its button is pressed.
import { button, buttons, element, setOptions, setText, singleButton } from "./dom.js";
import { NamesField, parseNumber } from "./fields.js";
import { showDone } from "./notices.js";

const LOADS = [
  ["", "No change"],
  ["pick", "Pick up"],
  ["drop", "Drop"],
];
const DRIVES = [
  ["", "As the coordinator is set"],
  ["central", "Centrally"],
  ["follower", "By its follower"],
];

const grid = (...fields) =>
  element("div", { className: "fields" }, ...fields.map(({ node }) => node));
const named = (things) => things.map(({ name }) => [name, name]);

// Each kind of field has a `node`, and a function `read` that returns its value or throws.
function field(label, input, read) {
  input.ariaLabel = label;
  return { input, read, node: element("div", {}, element("label", {}, label, input)) };
}

function textField(label, placeholder = "") {
  const input = element("input", { autocomplete: "off", spellcheck: false, placeholder });
  return field(label, input, () => input.value.trim());
}

// An empty field reads as undefined, which leaves it out of a request.
function numberField(label, placeholder, factor = 1) {
  const text = textField(label, placeholder);
  const read = () => {
    try {
      return text.read() ? factor * parseNumber(text.read()) : undefined;
    } catch (error) {
      text.input.focus();
      throw new Error(`${label}: ${error.message}`);
    }
  };
  return { ...text, read };
}

function choiceField(label, options) {
  const input = element("select");
  setOptions(input, options);
  return field(label, input, () => input.value);
}

function namesField(label, hint) {
  let names = [];
  const set = (chosen) => input.show((names = chosen));
  const input = new NamesField(label, set, hint);
  return { node: input.node, set, read: () => (input.flush(), names) };
}

// `send` makes the request and returns what to say of it. A refusal leaves the form open.
function formWithButtons(title, parts, verb, send, close) {
  const problem = element("p", { className: "fault", role: "alert", hidden: true });
  const submit = singleButton(verb, async () => {
    submit.disabled = true;
    try {
      showDone(await send());
      close();
    } catch (error) {
      setText(problem, `Not added: ${error.message}.`);
      problem.hidden = false;
      problem.scrollIntoView({ block: "nearest" });
    }
    submit.disabled = false;
  });
  submit.className = "main";
  const actions = buttons(submit, button("Discard", close));
  // A field of names grows when it loses the focus, which would move the button during the click.
  actions.onmousedown = (event) => event.preventDefault();
  return [element("h2", {}, title), ...parts, actions, problem];
}

function stopFields(stations, number) {
  const fields = {
    station: choiceField(`Stop ${number}`, [["", "Pick a station…"], ...named(stations)]),
    load: choiceField(`Load at stop ${number}`, LOADS),
    action: textField(`Action at stop ${number}`, "none to confirm"),
    dwell: numberField(`Seconds at stop ${number}`, "0"),
  };
  const read = () => {
    if (!fields.station.read()) throw new Error(`stop ${number} needs a station`);
    return valuesOf(fields);
  };
  return { node: grid(...Object.values(fields)), first: fields.station.input, read };
}

const valuesOf = (fields) =>
  Object.fromEntries(Object.entries(fields).map(([key, each]) => [key, each.read()]));

// `onAdded` gets the id of the new job.
export function jobForm(link, close, onAdded) {
  const [stops, list] = [[], element("div", { className: "stops" })];
  const addStop = () => {
    stops.push(stopFields(link.get("rules").stations, stops.length + 1));
    list.append(stops.at(-1).node);
    fewer.hidden = stops.length === 1;
    stops.at(-1).first.focus();
  };
  const removeStop = () => {
    stops.pop().node.remove();
    fewer.hidden = stops.length === 1;
  };
  const fewer = button("Remove the last stop", removeStop, "link");
  addStop();
  const terms = {
    robot: choiceField("Robot", [["", "Any robot"], ...named(link.get("roster"))]),
    priority: numberField("Priority", "0; higher goes first"),
    release_in: numberField("Release in (minutes)", "at once", 60),
    due_in: numberField("Due in (minutes)", "never", 60),
    needs: namesField("Needs", "Type a tag, and press Enter"),
    key: textField("Key", "your name for the job"),
  };
  const send = async () => {
    const job = await link.ask("submit", {
      stops: stops.map((each) => each.read()),
      ...valuesOf(terms),
    });
    onAdded(job);
    return `Job ${job} is added`;
  };
  const more = buttons(button("Add a stop", addStop, "link"), fewer);
  more.classList.add("apart");
  const parts = [list, more, grid(...Object.values(terms))];
  return { nodes: formWithButtons("New job", parts, "Add the job", send, close) };
}

export function robotForm(link, close) {
  const models = new Map(
    [...link.get("rules").listed, ...(link.get("roster") ?? [])].map((each) => [each.name, each]),
  );
  const fields = {
    robot: textField("Name", "as in its topics"),
    like: choiceField("Same vehicle as", named([...models.values()])),
    tags: namesField("Tags", "Type a tag, and press Enter"),
    drive: choiceField("Driven", DRIVES),
  };
  const copyTags = () => fields.tags.set(models.get(fields.like.read())?.tags ?? []);
  fields.like.input.onchange = copyTags;
  fields.drive.node.className = "wide";
  copyTags();
  const send = async () => {
    const values = valuesOf(fields);
    if (!values.robot) throw new Error("the robot needs a name");
    await link.ask("add_robot", values);
    return `${values.robot} is added, and gets jobs once it has been seen`;
  };
  const parts = [grid(...Object.values(fields))];
  return { nodes: formWithButtons("New robot", parts, "Add the robot", send, close) };
}

// It has no button, since dragging on the map closes the area. `read` gives the request's fields.
export function areaForm() {
  const box = element("input", { type: "checkbox" });
  const fields = {
    seconds: numberField("Open again after (minutes)", "never", 60),
    let_out: field("Let robots drive out", box, () => box.checked),
  };
  fields.let_out.node.className = "flag";
  const nodes = [element("h2", {}, "Closing an area"), grid(...Object.values(fields))];
  return { nodes, read: () => valuesOf(fields) };
}

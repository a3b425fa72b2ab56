// The editor's input fields. Each is made once for its thing, and shows that thing's value unless
// somebody is typing into it. `commit` returns a promise, which fails if the value is refused.
import { element, setOptions, setText, singleButton } from "./dom.js";
import { showError } from "./notices.js";

export function parseNumber(text) {
  const plain = text.trim().replace("−", "-").replace(",", ".");
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) || !Number.isFinite(Number(plain)))
    throw new Error(`"${text}" is not a number`);
  return Number(plain);
}

const textOfNumber = (value) => String(Number(value.toPrecision(12)));

class Field {
  #problem = element("span", { className: "fault problem", role: "alert", hidden: true });

  constructor(label, input, commit) {
    Object.assign(this, { input, commit });
    input.ariaLabel = label;
    this.node = element("div", {}, element("label", {}, label, input), this.#problem);
  }

  async submit(read, commit = this.commit) {
    try {
      this.#problem.hidden = true;
      await commit(read());
    } catch (error) {
      setText(this.#problem, `Not changed: ${error.message}.`);
      this.#problem.hidden = false;
      if (!this.node.isConnected) showError(error, "Not changed");
    }
  }

  // Commits text that has been typed but not yet confirmed with Enter or Tab.
  flush() {}
}

export class TextField extends Field {
  #shown = "";
  #isTyping = false;

  constructor(label, commit, parse = (text) => text.trim()) {
    super(label, element("input", { autocomplete: "off", spellcheck: false }), commit);
    this.parse = parse;
    const input = this.input;
    input.oninput = () => (this.#isTyping = true);
    input.onblur = () => this.flush();
    // The whole value is selected, so that typing replaces it and cannot run on from it.
    input.onfocus = () => input.select();
    input.onmousedown = (event) => {
      if (document.activeElement === input) return;
      event.preventDefault();
      input.focus();
    };
    input.onkeydown = (event) => {
      if (event.key === "Enter") this.flush();
      if (event.key === "Escape") this.#endTyping();
      if (event.key === "Enter" || event.key === "Escape") input.select();
      // While somebody types, Ctrl-Z is for the text.
      if (this.#isTyping && event.key !== "s") event.stopPropagation();
    };
  }

  show(text) {
    this.#shown = text;
    this.#fill();
  }

  #fill() {
    const text = this.#shown;
    if (this.#isTyping || this.input.value === text) return;
    this.input.value = text;
    if (document.activeElement === this.input) this.input.select();
  }

  flush() {
    if (!this.#isTyping) return;
    const typed = this.input.value;
    this.#endTyping();
    this.submit(() => this.parse(typed));
  }

  #endTyping() {
    this.#isTyping = false;
    this.#fill();
  }
}

// A text field, since a browser's number field drops a decimal comma and reads 1,2 as 12.
export class NumberField extends TextField {
  // With `ifZero`, the field may be left empty for 0, and then shows those words.
  constructor(label, commit, ifZero = "") {
    super(label, commit, (text) => (ifZero && !text.trim() ? 0 : parseNumber(text)));
    this.input.placeholder = ifZero;
  }

  show(value = 0) {
    super.show(value === 0 && this.input.placeholder ? "" : textOfNumber(value));
  }
}

// A number that may be absent. Unlike in a `NumberField`, 0 is a value like any other.
export class OptionalNumberField extends TextField {
  constructor(label, commit, ifAbsent) {
    super(label, commit, (text) => (text.trim() ? parseNumber(text) : null));
    this.input.placeholder = ifAbsent;
  }

  show(value = null) {
    super.show(value === null ? "" : textOfNumber(value));
  }
}

export class FlagField extends Field {
  constructor(label, commit) {
    super(label, element("input", { type: "checkbox" }), commit);
    this.node.className = "flag";
    this.input.onchange = async () => {
      await this.submit(() => this.input.checked);
      this.show(this.isSet);
    };
  }

  show(isSet) {
    this.input.checked = this.isSet = Boolean(isSet);
  }
}

// A list of names. Typing adds one, and each has a button that removes it. No character separates
// the names, so a name may hold any.
export class NamesField extends TextField {
  #names = [];
  #buttons = element("div", { className: "names" });

  constructor(label, commit, hint) {
    const add = (name) => name && !this.#names.includes(name) && commit([...this.#names, name]);
    super(label, add);
    this.remove = (name) => this.submit(() => this.#names.filter((each) => each !== name), commit);
    this.input.placeholder = hint;
    this.node.className = "wide";
    this.node.append(this.#buttons);
  }

  show(names = []) {
    if (JSON.stringify(names) === JSON.stringify(this.#names)) return;
    // A button that stays is not made anew, since somebody may be about to click it.
    const old = new Map(this.#names.map((name, index) => [name, this.#buttons.children[index]]));
    for (const [name, each] of old) if (!names.includes(name)) each.remove();
    names.forEach((name, index) => {
      const [each, next] = [old.get(name) ?? this.#buttonOf(name), this.#buttons.children[index]];
      if (each !== next) this.#buttons.insertBefore(each, next ?? null);
    });
    this.#names = names;
  }

  #buttonOf(name) {
    const made = singleButton(`${name} ×`, () => this.remove(name));
    made.ariaLabel = made.title = `Remove ${name}`;
    return made;
  }
}

export class ChoiceField extends Field {
  constructor(label, commit) {
    super(label, element("select"), commit);
    this.input.onchange = () => this.submit(() => this.input.value);
  }

  show([options, value]) {
    setOptions(this.input, options);
    if (this.input.value !== value) this.input.value = value;
  }
}

// Fields side by side. Each comes with a function that reads its value from a thing.
export class Form {
  constructor(...fields) {
    this.fields = fields.filter(Boolean);
    this.node = element("div", { className: "fields" }, ...this.fields.map(([each]) => each.node));
  }

  show(thing) {
    for (const [field, valueOf] of this.fields) field.show(valueOf(thing));
  }

  flush() {
    for (const [field] of this.fields) field.flush();
  }
}

// A form within a form, which is hidden while its part of the thing is absent.
export class OptionalForm extends Form {
  show(part) {
    this.node.hidden = !part;
    if (part) super.show(part);
  }
}

// A form within a form, which stays folded under its title until somebody opens it. Its part of the
// thing is a mapping, and the title counts the values that are set.
export class FoldedForm extends Form {
  #summary = element("summary");

  constructor(title, note, ...fields) {
    super(...fields);
    this.title = title;
    const explanation = element("p", { className: "muted" }, note);
    this.node = element("details", { className: "wide" }, this.#summary, explanation, this.node);
  }

  show(part = {}) {
    const count = Object.keys(part).length;
    setText(this.#summary, count ? `${this.title} (${count} set)` : this.title);
    super.show(part);
  }
}

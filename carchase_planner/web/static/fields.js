// The editor's input fields. Each is made once for its thing, and shows that thing's value unless
// somebody is typing into it. `commit` returns a promise, which fails if the value is refused.
import { element, setOptions, setText } from "./dom.js";
import { showError } from "./notices.js";

function parseNumber(text) {
  const plain = text.trim().replace("−", "-").replace(",", ".");
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) || !Number.isFinite(Number(plain)))
    throw new Error(`"${text}" is not a number`);
  return Number(plain);
}

class Field {
  #problem = element("span", { className: "fault problem", role: "alert", hidden: true });

  constructor(label, input, commit) {
    Object.assign(this, { input, commit });
    input.ariaLabel = label;
    this.node = element("div", {}, element("label", {}, label, input), this.#problem);
  }

  async submit(read) {
    try {
      this.#problem.hidden = true;
      await this.commit(read());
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
    super.show(value === 0 && this.input.placeholder ? "" : String(Number(value.toPrecision(12))));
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

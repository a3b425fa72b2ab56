// Builds the page's elements. Strings only ever become text, never markup.

const ERROR_MS = 8000;
let errorTimer = null;

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export const button = (text, onclick, className = "") =>
  element("button", { type: "button", onclick, className }, text);

// For one whose click changes what lies under the pointer, which a second click would then hit.
export const singleButton = (text, onclick) => button(text, (e) => e.detail > 1 || onclick());

export function choice(label, options, value, onchange) {
  const made = element("select", {}, ...options.map(([key, text]) => new Option(text, key)));
  made.setAttribute("aria-label", label);
  made.value = value;
  made.onchange = () => onchange(made.value, made);
  return made;
}

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function showError(error) {
  setText(byId("error"), error.message);
  byId("error").hidden = false;
  clearTimeout(errorTimer);
  errorTimer = setTimeout(() => (byId("error").hidden = true), ERROR_MS);
}

// It stays until it is dismissed.
export function showNotice(text) {
  const notice = byId("notice");
  notice.replaceChildren(text, " ", button("Dismiss", () => (notice.hidden = true)));
  notice.hidden = false;
}

// Fills `target` anew only if `key` has changed, since that would break off a click or a choice.
export function refill(target, key, makeChildren) {
  const text = JSON.stringify(key);
  if (target.dataset.key === text) return;
  target.dataset.key = text;
  target.replaceChildren(...makeChildren().filter(Boolean));
}

// Keeps one child of `target` for each item, in their order. `make` returns it and its updater.
export class Rows {
  #rows = new Map();

  constructor(target, keyOf, make) {
    Object.assign(this, { target, keyOf, make });
  }

  show(items) {
    const keys = new Set(items.map(this.keyOf));
    for (const [key, [node]] of this.#rows) {
      if (keys.has(key)) continue;
      node.remove();
      this.#rows.delete(key);
    }
    let next = this.target.firstChild;
    for (const item of items) {
      const key = this.keyOf(item);
      if (!this.#rows.has(key)) this.#rows.set(key, this.make(item));
      const [node, update] = this.#rows.get(key);
      if (node === next) next = next.nextSibling;
      else this.target.insertBefore(node, next);
      update(item);
    }
  }
}

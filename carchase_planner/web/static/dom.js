// Builds the page's elements. Strings only ever become text, never markup.
//
// Elements are made once and then updated in place. Making them anew would break off whatever
// somebody is typing, choosing or about to click.

const LISTED_AT_FIRST = 100;

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export const row = (...children) => element("div", { className: "row" }, ...children);
export const buttons = (...children) => element("div", { className: "buttons" }, ...children);
export const span = (className = "", ...children) => element("span", { className }, ...children);

export const button = (text, onclick, className = "") =>
  element("button", { type: "button", onclick, className }, text);

// For a button whose click changes the layout: the second half of a double click would hit whatever
// has moved under the pointer.
export const singleButton = (text, onclick) => button(text, (e) => e.detail > 1 || onclick());

export const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// The options are pairs of a value and its text.
export function setOptions(select, options) {
  const [key, value] = [JSON.stringify(options), select.value];
  if (select.dataset.key === key) return;
  select.dataset.key = key;
  select.replaceChildren(...options.map(([each, text]) => new Option(text, each)));
  if (options.some(([each]) => String(each) === value)) select.value = value;
}

// A section with a heading and rows. A long list gets a search field, and says how many rows it
// hides.
export class Listing {
  #heading = element("h2");
  #search = element("input", { type: "search", hidden: true });
  #more = button("", () => this.#showMore(), "link");
  #most = LISTED_AT_FIRST;
  #items = [];
  #body = element("div");
  #rows = new Map();

  // `make` returns the row of an item, and a function that updates it. A row lasts as long as its
  // key is listed. `textOf` gives the text in which an item is searched for, and `find` labels the
  // search field.
  constructor(id, { keyOf, make, textOf = null, find = "", className = "" }) {
    Object.assign(this, { keyOf, make, textOf });
    Object.assign(this.#search, {
      placeholder: find,
      ariaLabel: find,
      oninput: () => this.#list(),
    });
    const parts = [this.#heading, this.#search, this.#body, this.#more];
    this.section = element("section", { id, className, hidden: true }, ...parts);
  }

  show(title, items, evenIfEmpty = false) {
    setText(this.#heading, title);
    this.section.hidden = !items.length && !evenIfEmpty;
    this.#search.hidden &&= !this.textOf || items.length <= 12;
    this.#items = items;
    this.#list();
  }

  #showMore() {
    this.#most *= 5;
    this.#list();
  }

  #list() {
    const wanted = this.#search.value.toLowerCase();
    const isWanted = (item) => this.textOf(item).toLowerCase().includes(wanted);
    const found = wanted ? this.#items.filter(isWanted) : this.#items;
    this.#showRows(found.slice(0, this.#most));
    this.#more.hidden = found.length <= this.#most;
    setText(this.#more, `These are ${this.#most} of ${found.length}. Show more`);
  }

  #showRows(items) {
    const keys = new Set(items.map(this.keyOf));
    for (const [key, [node]] of this.#rows) {
      if (keys.has(key)) continue;
      node.remove();
      this.#rows.delete(key);
    }
    let next = this.#body.firstChild;
    for (const item of items) {
      const key = this.keyOf(item);
      if (!this.#rows.has(key)) this.#rows.set(key, this.make(item));
      const [node, update] = this.#rows.get(key);
      if (node === next) next = next.nextSibling;
      else this.#body.insertBefore(node, next);
      update(item);
    }
  }
}

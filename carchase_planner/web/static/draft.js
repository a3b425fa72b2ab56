// The scenario that is being edited: the server's copy, plus the changes that the server has not
// yet confirmed.
import { applied, inverse, valuesSetBy } from "./edits.js";

const MOST_UNDOS = 200;

export class Draft {
  parts = null;
  #unanswered = [];
  // The changes of a drag that is under way.
  #preview = [];
  // The steps for Undo and Redo, of this window only. Each has the `changes` that revert an edit, and
  // the values that the edit has `leftBehind`. If those are gone, another window has changed them.
  #undos = [];
  #redos = [];

  constructor(link, onChange) {
    Object.assign(this, { link, onChange });
    link.onRestart = () => ([this.#undos, this.#redos] = [[], []]);
  }

  get canUndo() {
    return this.#undos.length > 0;
  }

  get canRedo() {
    return this.#redos.length > 0;
  }

  // True if the server has confirmed every change that is shown.
  get isSettled() {
    return !this.#unanswered.length && !this.#preview.length;
  }

  refresh() {
    const known = this.link.get("draft")?.parts;
    if (!known) return;
    this.parts = applied(known, [...this.#unanswered.flat(), ...this.#preview]);
    this.onChange();
  }

  // Shows the changes without making them. An empty list ends the preview.
  preview(changes) {
    this.#preview = changes;
    this.refresh();
  }

  // Makes the changes, as one step for Undo. If the server refuses them, nothing changes and the
  // promise is rejected.
  async edit(...changes) {
    this.preview([]);
    if (JSON.stringify(applied(this.parts, changes)) === JSON.stringify(this.parts)) return;
    this.#redos = [];
    await this.#send(changes, this.#undos);
  }

  undo() {
    return this.#revert(this.#undos, this.#redos);
  }

  redo() {
    return this.#revert(this.#redos, this.#undos);
  }

  async #revert(stack, opposite) {
    const step = stack.pop();
    if (!step) return;
    if (!step.leftBehind.includes(valuesSetBy(this.parts, step.changes))) {
      this.refresh();
      throw new Error("it has been changed in another window since");
    }
    await this.#send(step.changes, opposite);
  }

  // Runs an action by which the server replaces the whole scenario. It can be undone too.
  async replaceBy(action) {
    const before = this.parts;
    await this.link.ask(action);
    this.#undos.push({ changes: [{ all: before }], leftBehind: [valuesSetBy(before, [])] });
    this.#redos = [];
    this.refresh();
  }

  async #send(changes, stack) {
    const undoing = { changes: inverse(this.parts, changes) };
    undoing.leftBehind = [valuesSetBy(applied(this.parts, changes), undoing.changes)];
    stack.push(undoing);
    if (stack.length > MOST_UNDOS) stack.shift();
    this.#unanswered.push(changes);
    const answer = this.link.ask("edit", { changes });
    this.refresh();
    try {
      await answer;
      // The server may have tidied the values, as by dropping those that are the default.
      undoing.leftBehind.push(valuesSetBy(this.link.get("draft").parts, undoing.changes));
    } catch (error) {
      if (stack.includes(undoing)) stack.splice(stack.indexOf(undoing), 1);
      throw error;
    } finally {
      this.#unanswered.splice(this.#unanswered.indexOf(changes), 1);
      this.refresh();
    }
  }
}

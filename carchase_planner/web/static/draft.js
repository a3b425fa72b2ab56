// The scenario that is being edited: the server's copy, plus the changes that the server has not
// yet confirmed.
import { applied, inverse } from "./edits.js";

const MOST_UNDOS = 200;

export class Draft {
  parts = null;
  #unanswered = [];
  // The changes of a drag that is under way.
  #preview = [];
  // Each entry is a list of changes. Only this window's changes are kept, so Undo leaves those of
  // other windows alone.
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

  async undo() {
    if (this.canUndo) await this.#send(this.#undos.pop(), this.#redos);
  }

  async redo() {
    if (this.canRedo) await this.#send(this.#redos.pop(), this.#undos);
  }

  // Runs an action by which the server replaces the whole scenario. It can be undone too.
  async replaceBy(action) {
    const before = this.parts;
    await this.link.ask(action);
    this.#undos.push([{ all: before }]);
    this.#redos = [];
    this.refresh();
  }

  async #send(changes, stack) {
    const undoing = inverse(this.parts, changes);
    stack.push(undoing);
    if (stack.length > MOST_UNDOS) stack.shift();
    this.#unanswered.push(changes);
    const answer = this.link.ask("edit", { changes });
    this.refresh();
    try {
      await answer;
    } catch (error) {
      if (stack.includes(undoing)) stack.splice(stack.indexOf(undoing), 1);
      throw error;
    } finally {
      this.#unanswered.splice(this.#unanswered.indexOf(changes), 1);
      this.refresh();
    }
  }
}

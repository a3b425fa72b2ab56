// The scenario that is being edited. Changes show at once, and go to the server, which has the
// last word.
import { showError, showNotice } from "./dom.js";

const MOST_UNDOS = 100;

export class Draft {
  parts = null;
  #past = [];
  #sending = Promise.resolve();
  #unanswered = 0;
  #revision = null;
  // The file and the parts, if a restart has cost the server unsaved changes.
  #lost = null;

  constructor(link, onChange) {
    Object.assign(this, { link, onChange });
    link.onRestart = () => {
      const { file, saved } = link.get("draft") ?? { saved: true };
      this.#lost = saved ? null : { file, parts: this.parts };
    };
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  // Takes the server's version, if another window or a restart has changed that, and says so.
  hear() {
    const { revision, parts, file } = this.link.get("draft");
    if (this.#unanswered || revision === this.#revision) return false;
    [this.#revision, this.parts, this.#past] = [revision, structuredClone(parts), []];
    if (this.#lost && this.#lost.file === file) {
      this.#past.push(this.#lost.parts);
      showNotice("carchase has restarted. Undo brings back the changes that were not saved.");
    }
    this.#lost = null;
    this.onChange();
    return true;
  }

  snapshot() {
    return structuredClone(this.parts);
  }

  change(edit) {
    const before = this.snapshot();
    edit(this.parts);
    this.commit(before);
  }

  // The parts have been changed since that snapshot.
  commit(before) {
    this.#past = [...this.#past.slice(-MOST_UNDOS), before];
    this.#send(before);
  }

  undo() {
    const before = this.parts;
    this.parts = this.#past.pop() ?? before;
    this.#send(before, true);
  }

  // Once all changes have been answered, that of a field which has only just been left included.
  async settled() {
    await new Promise((resolve) => setTimeout(resolve));
    await this.#sending;
  }

  async ask(action) {
    await this.settled();
    return this.link.ask(action);
  }

  unusedName(list, stem) {
    const taken = new Set(list.map(({ name }) => name));
    let number = list.length + 1;
    while (taken.has(`${stem}_${number}`)) number++;
    return `${stem}_${number}`;
  }

  #send(before, isUndo = false) {
    const parts = this.snapshot();
    this.#unanswered++;
    this.onChange();
    this.#sending = this.#sending.then(async () => {
      try {
        await this.link.ask("change", { revision: this.#revision, parts });
        this.#revision++;
      } catch (error) {
        showError(error);
        // A later change holds this one too, and will be judged with it.
        if (this.#unanswered === 1) this.parts = structuredClone(this.link.get("draft").parts);
        if (!isUndo) this.#past = this.#past.filter((each) => each !== before);
        this.onChange();
      }
      this.#unanswered--;
      this.hear();
    });
  }
}

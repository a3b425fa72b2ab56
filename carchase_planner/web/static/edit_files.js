// The editor's header, and all that it says about files: saving, changes on disk, and unsaved work.
import { button, buttons, byId, element, setText, span } from "./dom.js";
import { showDone, showError, withdrawDone } from "./notices.js";

const OUTDATED = "The file has changed since that work was done.";

function download(text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/yaml" }));
  element("a", { href, download: "scenario.yaml" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// A question that stays until it is answered. Each answer is a button's text and what it does.
function question(id, ...answers) {
  const text = element("p");
  const choices = answers.map(([words, act]) => button(words, () => act().catch(showError)));
  const section = element(
    "section",
    { id, className: "ask", hidden: true },
    text,
    buttons(...choices),
  );
  const show = (words) => {
    section.hidden = !words;
    setText(text, words || "");
  };
  return { section, show };
}

export class EditFiles {
  #name = span();

  constructor(editor) {
    const { link, draft } = editor;
    Object.assign(this, { link, draft });
    this.undo = button("Undo", () => editor.undo());
    this.redo = button("Redo", () => editor.redo());
    this.plan = this.#needingARobot("Plan", "Not planned", () => link.ask("start_plan"));
    this.download = this.#needingARobot("Download", "Not downloaded", () =>
      link.ask("download").then(download),
    );
    this.save = this.#needingARobot("Save", "Not saved", () => this.#save());
    this.save.className = "main";
    byId("figures").append(this.#name);
    byId("controls").append(this.undo, this.redo, this.plan, this.download, this.save);
    const load = async () => {
      await draft.replaceBy("load_scenario");
      showDone("The file is loaded. Undo brings back what this page had");
    };
    const restore = async () => {
      const doubt = `${OUTDATED} Restoring drops those changes. Restore all the same?`;
      if (!link.get("files").unsaved_is_outdated || confirm(doubt))
        await draft.replaceBy("restore");
    };
    this.questions = {
      unsaved: question(
        "unsaved",
        ["Restore", restore],
        ["Discard", async () => confirm("Discard that work for good?") && link.ask("discard")],
      ),
      scenario: question(
        "changed",
        ["Load it", load],
        ["Keep this page's", () => link.ask("keep_scenario")],
      ),
      map: question("changed-map", ["Load the new map", () => link.ask("load_map")]),
    };
    addEventListener("beforeunload", (event) => {
      document.activeElement?.blur();
      if (this.#isAtRisk) event.preventDefault();
    });
  }

  get sections() {
    return Object.values(this.questions).map(({ section }) => section);
  }

  // The server keeps a copy of unsaved work on disk, so closing the page usually loses nothing.
  get #isAtRisk() {
    return !this.draft.isSettled || Boolean(this.link.get("files")?.copy_fault);
  }

  update() {
    const [{ file, saved }, files] = [this.link.get("draft"), this.link.get("files") ?? {}];
    const state = [
      file ?? "A new scenario",
      files.is_deleted && "deleted on disk",
      (!saved || !this.draft.isSettled) && "not saved",
      !this.draft.parts.robots.length && "needs a robot before it can be saved",
    ];
    setText(this.#name, state.filter(Boolean).join(", "));
    if (!saved) withdrawDone(`Saved as ${file}`);
    this.undo.disabled = !this.draft.canUndo;
    this.redo.disabled = !this.draft.canRedo;
    this.save.hidden = !file;
    const since = files.unsaved_since && new Date(1000 * files.unsaved_since).toLocaleString();
    const outdated = files.unsaved_is_outdated ? ` ${OUTDATED}` : "";
    this.questions.unsaved.show(
      since && `There is unsaved work on this scenario from ${since}.${outdated}`,
    );
    this.questions.scenario.show(
      files.changed_scenario && `${files.changed_scenario} has changed on disk.`,
    );
    this.questions.map.show(
      files.changed_map?.length &&
        `${files.changed_map.join(" and ")} has changed on disk. This page shows the old map.`,
    );
  }

  #needingARobot(text, refusal, act) {
    const attempt = async () => {
      if (!this.draft.parts.robots.length)
        throw new Error("a scenario needs a robot. Place one with Robot");
      await act();
    };
    return button(text, () => attempt().catch((error) => showError(error, refusal)));
  }

  async #save() {
    const { file, losses, misfits } = this.link.get("draft");
    const doubts = [
      ...(losses.length ? [`Saving writes ${file} anew.`, ...losses] : []),
      ...(misfits.some(({ kind }) => kind === "name")
        ? ["Two robots' names clash, so the fleet cannot be driven until one is renamed."]
        : []),
    ];
    if (doubts.length && !confirm(`${doubts.join(" ")} Save all the same?`)) return;
    await this.link.ask("save");
    showDone(`Saved as ${file}`);
  }
}

import { singleButton } from "./dom.js";

const SETTLING_MS = 1000;

// A button that acts on a subject, such as a job. It ignores clicks for a moment after its subject
// or its position has changed.
export class SteadyButton {
  #subject = null;
  #top = null;
  #changedAt = -Infinity;

  constructor(text, act) {
    // A long press may outlast its subject, and must not act on the next one.
    let pressed = null;
    this.node = singleButton(text, () => {
      if (this.#subject && (pressed ?? this.#subject).id === this.#subject.id) act(this.#subject);
      pressed = null;
    });
    this.node.onpointerdown = () => (pressed = this.#subject);
    this.node.onkeydown = () => (pressed = null);
  }

  // The subject has an `id`. Without a subject, the button is invisible but keeps its space.
  show(subject) {
    const [top, now] = [this.node.offsetTop, performance.now()];
    const isAnother = this.#subject && subject?.id !== this.#subject.id;
    if (isAnother || (this.#top && top !== this.#top)) this.#changedAt = now;
    [this.#subject, this.#top] = [subject, top];
    this.node.style.visibility = subject ? "" : "hidden";
    this.node.disabled = now < this.#changedAt + SETTLING_MS;
  }
}

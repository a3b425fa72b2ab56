// Plays a plan: each robot's poses, a fixed period apart.
import { button, element, setText } from "./dom.js";
import { wrap } from "./geometry.js";

// A longer plan is played faster.
const MOST_SECONDS = 20;

export class Replay {
  #plan = null;
  #time = 0;
  #frame = null;
  #toggle = button("Play", () => (this.#frame ? this.#stop() : this.#play()));
  #slider = element("input", { type: "range", step: "any", className: "grow", ariaLabel: "Time" });
  #clock = element("span", { className: "muted" });
  controls = element("div", { className: "row" }, this.#toggle, this.#slider, this.#clock);

  constructor(mapCanvas) {
    this.mapCanvas = mapCanvas;
    this.#slider.oninput = () => {
      this.#stop();
      this.#seek(Number(this.#slider.value));
    };
  }

  // True while the robots are drawn on their way, and not at their starts.
  get isShown() {
    return this.#time > 0;
  }

  // Sets the plan to replay. Null removes it.
  load(plan) {
    this.#plan = plan;
    this.#slider.max = plan?.duration ?? 0;
    this.rewind();
    if (plan) this.#play();
  }

  rewind() {
    this.#stop();
    this.#seek(0);
  }

  pathOf(robot) {
    return this.#plan?.poses[robot];
  }

  poseOf(robot) {
    const poses = this.pathOf(robot);
    if (!poses || !this.isShown) return null;
    const place = Math.min(this.#time / this.#plan.period, poses.length - 1);
    const [[x, y, yaw], next, share] = [
      poses[Math.floor(place)],
      poses[Math.ceil(place)],
      place % 1,
    ];
    return [
      x + share * (next[0] - x),
      y + share * (next[1] - y),
      yaw + share * wrap(next[2] - yaw),
    ];
  }

  #seek(time) {
    this.#slider.value = this.#time = time;
    setText(this.#clock, `${time.toFixed(1)} s`);
    this.mapCanvas.redraw();
  }

  // At the end the robots go back to their starts, where they can be edited.
  #play() {
    const [began, from, { duration }] = [performance.now(), this.#time, this.#plan];
    const step = () => {
      const time =
        from + ((performance.now() - began) / 1000) * Math.max(1, duration / MOST_SECONDS);
      this.#frame = requestAnimationFrame(step);
      if (time > duration + 1) this.#stop();
      this.#seek(this.#frame ? Math.min(time, duration) : 0);
    };
    setText(this.#toggle, "Pause");
    step();
  }

  #stop() {
    cancelAnimationFrame(this.#frame);
    this.#frame = null;
    setText(this.#toggle, "Play");
  }
}

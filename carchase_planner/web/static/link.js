// The connection: keeps the latest message of each key, reconnects, and says when it is stale.
import { byId, setText } from "./dom.js";
import { showDone, showError } from "./notices.js";

const RETRY_MS = 1000;
const STALE_MS = 1500;
// A connection that has been silent this long may be dead without the browser's knowing.
const DEAD_MS = 8000;

export class Link {
  // The key whose messages must keep coming, if there is one.
  pulse = null;
  // Called when the server turns out to have been restarted, before its first messages are handled.
  onRestart = () => {};
  #latest = new Map();
  #waiting = new Map();
  #asked = 0;
  #socket = null;
  #heardAt = -Infinity;
  #triedAt = 0;
  #isRefused = false;
  #onNews;

  constructor(onNews) {
    this.#onNews = onNews;
    this.#connect();
    setInterval(() => this.#look(), 250);
  }

  get(key) {
    return this.#latest.get(key) ?? null;
  }

  // The messages whose keys begin with that prefix.
  all(prefix) {
    return [...this.#latest].filter(([key]) => key.startsWith(prefix)).map(([, value]) => value);
  }

  get isOpen() {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  // A shift that has finished does not change any more.
  get isStale() {
    if (this.get("finished")) return false;
    return !this.isOpen || (this.pulse !== null && performance.now() - this.#heardAt > STALE_MS);
  }

  // Sends a request, and resolves to its result. A request is never queued while the link is down,
  // since it may be unwanted by then. For the same reason it carries the age of the state that the
  // user saw.
  ask(action, fields = {}) {
    const why = this.get("ended") ? "carchase has ended" : "there is no connection";
    if (!this.isOpen) return Promise.reject(new Error(`${why}, so nothing was done`));
    return new Promise((resolve, reject) => {
      this.#waiting.set(++this.#asked, { resolve, reject });
      const as_of = this.get(this.pulse)?.as_of;
      this.#socket.send(JSON.stringify([this.#asked, { action, as_of, ...fields }]));
    });
  }

  // Sends a request and shows the outcome: the text `done`, or `refusal` followed by the cause.
  async tell(action, fields, done = "", refusal = "") {
    try {
      const result = await this.ask(action, fields);
      if (done) showDone(done);
      return result;
    } catch (error) {
      showError(error, refusal);
    }
  }

  #connect() {
    const socket = new WebSocket(new URL("socket", location.href).href.replace(/^http/, "ws"));
    let isFirst = true;
    this.#socket = socket;
    this.#triedAt = performance.now();
    socket.onclose = () => this.#drop();
    socket.onmessage = (event) => {
      const messages = JSON.parse(event.data);
      const run = messages.find(([key]) => key === "run")?.[1];
      if (run && this.get("run") && run !== this.get("run")) this.onRestart();
      const changed = new Set(isFirst ? this.#latest.keys() : []);
      if (isFirst) this.#latest.clear();
      isFirst = this.#isRefused = false;
      this.#take(messages, changed);
    };
  }

  #take(messages, changed) {
    const replies = messages.filter(([key]) => key === "reply");
    for (const [key, value] of messages.filter(([key]) => key !== "reply")) {
      if (value === null) this.#latest.delete(key);
      else this.#latest.set(key, value);
      changed.add(key);
    }
    if (this.pulse === null || (changed.has(this.pulse) && this.get(this.pulse))) {
      this.#heardAt = performance.now();
    }
    this.#onNews(changed);
    for (const [, { number, result, error }] of replies) {
      if (error) this.#waiting.get(number)?.reject(new Error(error));
      else this.#waiting.get(number)?.resolve(result);
      this.#waiting.delete(number);
    }
    this.#look();
  }

  #drop() {
    this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#socket = null;
    for (const { reject } of this.#waiting.values()) {
      reject(new Error("the connection was lost, so that may or may not have been done"));
    }
    this.#waiting.clear();
    // A socket does not say why it was refused.
    fetch("icon.svg").then(
      (answer) => (this.#isRefused = answer.status === 403),
      () => {},
    );
    setTimeout(() => this.#connect(), RETRY_MS);
  }

  #look() {
    const now = performance.now();
    const isStale = this.isStale;
    if (this.#socket && isStale && now - Math.max(this.#heardAt, this.#triedAt) > DEAD_MS)
      this.#drop();
    document.body.classList.toggle("stale", isStale);
    byId("stale").hidden = !isStale;
    if (isStale) setText(byId("stale"), this.#whyStale(Math.round((now - this.#heardAt) / 1000)));
  }

  #whyStale(seconds) {
    if (this.#isRefused)
      return "Stale: the token has changed. Open the address that carchase printed.";
    if (seconds === Infinity) return "Connecting…";
    if (this.pulse === null && this.get("ended"))
      return `carchase has ended. ${this.get("draft")?.saved ? "Nothing is unsaved." : "Start it again to go on."}`;
    if (this.get("ended"))
      return `Stale: carchase ended ${seconds} s ago, and robots may have moved.`;
    if (this.pulse === null) return "No connection to carchase. Reconnecting…";
    return `Stale: this is ${seconds} s old, and robots may have moved. ${this.isOpen ? "" : "Reconnecting…"}`;
  }
}

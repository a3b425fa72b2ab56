// The messages under the map.
import { button, byId, setText } from "./dom.js";

const SHOWN_MS = 10000;
let timer = null;

const asSentence = (text) => (/[.…?]$/.test(text) ? text : `${text}.`);

// The latest outcome takes the place of the one before.
function showForAWhile(id, text) {
  for (const each of ["error", "done"]) byId(each).hidden = each !== id;
  setText(byId(id), asSentence(text));
  clearTimeout(timer);
  timer = setTimeout(() => (byId(id).hidden = true), SHOWN_MS);
}

export const showError = (error, lead = "") =>
  showForAWhile("error", lead ? `${lead}: ${error.message}` : error.message);

export const showDone = (text) => showForAWhile("done", text);

// Like `showDone`, with a button that takes another choice than the one that was made.
export function showOffer(text, choice, act) {
  showDone(text);
  byId("done").append(
    " ",
    button(choice, () => ((byId("done").hidden = true), act())),
  );
}

// Hides the message of `showDone` early, if it is still shown and is no longer true.
export function withdrawDone(text) {
  if (byId("done").textContent === asSentence(text)) byId("done").hidden = true;
}

// Shows a notice that stays until the user dismisses it.
export function showNotice(text) {
  const notice = byId("notice");
  notice.replaceChildren(
    text,
    " ",
    button("Dismiss", () => (notice.hidden = true)),
  );
  notice.hidden = false;
}

export function showHint(text, isUrgent) {
  setText(byId("hint"), text);
  if (isUrgent) byId("done").hidden = byId("error").hidden = true;
}

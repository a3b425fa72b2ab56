// Connects, and starts the watcher or the editor, whichever the server is.
import { Link } from "./link.js";
import { MapCanvas } from "./map_canvas.js";
import { Editor } from "./editor.js";
import { Watcher } from "./watcher.js";

const mapCanvas = new MapCanvas();
let page = null;
let mode = null;

const link = new Link((changed) => {
  if (mode && link.get("mode") && link.get("mode") !== mode) return location.reload();
  mode = link.get("mode") ?? mode;
  page ??= mode && new (mode === "edit" ? Editor : Watcher)(link, mapCanvas);
  if (changed.has("site") && link.get("site")) mapCanvas.setSite(link.get("site"));
  page?.update(changed);
});

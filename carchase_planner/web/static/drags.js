// The two drags that draw something new. Each calls `show` with a preview while it lasts, and with
// null when it ends.
import { bearing, rectangle, snapped, toCentimetres } from "./geometry.js";

function drag(first, shape, show, done) {
  let value = first;
  show(value);
  return {
    move: (point) => show((value = shape(point))),
    cancel: () => show(null),
    end(hasMoved) {
      show(null);
      done(value, hasMoved);
    },
  };
}

// Press for the rear axle's place, and drag for the heading, as in RViz.
export function dragPose(from, show, done) {
  const place = toCentimetres(from);
  return drag([...place, 0], (point) => [...place, snapped(bearing(from, point))], show, done);
}

export const dragRectangle = (from, show, done) =>
  drag(
    null,
    (point) => rectangle(from, point),
    show,
    (corners) => corners && done(corners),
  );

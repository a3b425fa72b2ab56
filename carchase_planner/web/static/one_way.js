// Makes a one-way zone from a drag.
//
// A diagonal drag leads both across and down, so it does not say which of the two is meant. The
// walls do: traffic runs between them. On open floor the longer side is taken, and the other
// direction is returned too, so that the editor can offer it.
import { rectangle, relativeTo } from "./geometry.js";

// In metres: how far beyond the zone a wall still bounds its passage.
const WALL_RANGE = 2;
const CUTS = 60;
const STEPS = 150;

// Tells where the map's picture has a wall or unknown space, or the keep-out mask is set.
export class Walls {
  #layers;

  constructor(site, pictures) {
    this.site = site;
    const bars = ({ picture }) =>
      !picture.includes("speed_mask") && pictures.get(picture).naturalWidth;
    this.#layers = site.layers.filter(bars).map((layer) => {
      const image = pictures.get(layer.picture);
      const context = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d");
      context.drawImage(image, 0, 0);
      return {
        ...layer,
        pixels: context.getImageData(0, 0, image.naturalWidth, image.naturalHeight),
      };
    });
  }

  isAt(point) {
    const shares = ({ origin, size }) => relativeTo(origin, point).map((m, axis) => m / size[axis]);
    const isWithin = (place) => place.every((share) => share >= 0 && share < 1);
    const isDark = (layer) => {
      const [place, { width, height, data }] = [shares(layer), layer.pixels];
      const index = 4 * (Math.floor(place[1] * height) * width + Math.floor(place[0] * width));
      return isWithin(place) && data[index + 3] > 0 && data[index] < 230;
    };
    const isInDisc = ([x, y, radius]) => Math.hypot(point[0] - x, point[1] - y) < radius;
    return (
      !isWithin(shares(this.site.floor)) ||
      this.#layers.some(isDark) ||
      this.site.discs.some(isInDisc)
    );
  }

  // Metres from the point to a wall, along that axis and in that sense. Infinite beyond `range`.
  distance(point, axis, sense, range) {
    for (let step = 0; step <= STEPS; step++) {
      const metres = (range * step) / STEPS;
      if (this.isAt(point.with(axis, point[axis] + sense * metres))) return metres;
    }
    return Infinity;
  }
}

// The share of cuts across the rectangle that end in walls on both sides, if traffic runs along
// that axis. The share is 0 if a wall blocks the rectangle's middle line.
function shareBetweenWalls(walls, from, to, axis) {
  const across = 1 - axis;
  const range = Math.abs(to[across] - from[across]) / 2 + WALL_RANGE;
  let bounded = 0;
  for (let cut = 0; cut <= CUTS; cut++) {
    const point = [];
    point[axis] = from[axis] + ((to[axis] - from[axis]) * cut) / CUTS;
    point[across] = (from[across] + to[across]) / 2;
    if (walls.isAt(point)) return 0;
    bounded += [1, -1].every((sense) => walls.distance(point, across, sense, range) < Infinity);
  }
  return bounded / CUTS;
}

// A drag that is narrower than `width` is taken for an arrow, and the zone is widened to the walls.
export function oneWayZone(walls, from, to, width) {
  const sides = [0, 1].map((axis) => Math.abs(to[axis] - from[axis]));
  let axis = sides[0] >= sides[1] ? 0 : 1;
  let isAGuess = false;
  if (sides[1 - axis] < width / 2) {
    const middle = from.map((value, each) => (value + to[each]) / 2);
    [from, to] = [from, to].map((corner, index) => {
      const sense = index ? 1 : -1;
      const room = walls.distance(middle, 1 - axis, sense, width + WALL_RANGE);
      return corner.with(
        1 - axis,
        middle[1 - axis] + sense * (room > 0 && room < Infinity ? room : width),
      );
    });
  } else {
    const shares = [0, 1].map((each) => shareBetweenWalls(walls, from, to, each));
    if (shares[1 - axis] > shares[axis]) axis = 1 - axis;
    isAGuess = shares[axis] < 2 * shares[1 - axis] || shares[axis] === 0;
  }
  const along = (each) => (each ? Math.atan2(to[1] - from[1], 0) : Math.atan2(0, to[0] - from[0]));
  return {
    polygon: rectangle(from, to),
    direction: along(axis),
    otherDirection: isAGuess ? along(1 - axis) : undefined,
  };
}

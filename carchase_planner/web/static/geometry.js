// Points are [x, y] and poses [x, y, yaw], in metres and radians. A pose is that of the rear axle.

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
export const bearing = (from, to) => Math.atan2(to[1] - from[1], to[0] - from[0]);
export const wrap = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));
export const degrees = (radians) => Math.round((wrap(radians) * 1800) / Math.PI) / 10;
export const radians = (angle) => wrap((angle * Math.PI) / 180);
export const toCentimetres = (point) => point.map((metres) => Math.round(metres * 100) / 100);

export function shifted([x, y, yaw], ahead, left = 0) {
  const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
  return [x + ahead * cos - left * sin, y + ahead * sin + left * cos];
}

// The point in the pose's own frame.
export const relativeTo = ([x, y, yaw], point) => shifted([0, 0, -yaw], point[0] - x, point[1] - y);

export const middleOf = (pose, { front, back }) => shifted(pose, (front - back) / 2);

export const outlineOf = (pose, { front, back, width }) =>
  boxFrom([front, width / 2], [-back, -width / 2]).map((corner) => shifted(pose, ...corner));

// The corners of a map, whose origin is the pose of its first corner.
export const cornersOf = ({ origin, size }) =>
  boxFrom([0, 0], size).map((corner) => shifted(origin, ...corner));

export const rectangle = (from, to) => boxFrom(from, to).map(toCentimetres);

// The four corners of the upright rectangle that has these two opposite corners.
const boxFrom = ([left, low], [right, top]) => [
  [left, low],
  [right, low],
  [right, top],
  [left, top],
];

export const centreOf = (points) =>
  [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);

export function isInside([x, y], polygon) {
  let inside = false;
  polygon.forEach(([ax, ay], index) => {
    const [bx, by] = polygon.at(index - 1);
    if (ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay)) inside = !inside;
  });
  return inside;
}

// Snaps a dragged heading to a nearby round angle: whoever drags 88° usually means 90°.
export function snapped(yaw) {
  const eighth = Math.PI / 4;
  const nearest = Math.round(yaw / eighth) * eighth;
  return Math.abs(yaw - nearest) < 0.08 ? nearest : radians(Math.round(degrees(yaw)));
}

// The items whose bodies contain the point, the topmost first, and then the items within `slack` of
// the point.
export function under(items, point, slack) {
  const away = ({ pose, body }) =>
    isInside(point, outlineOf(pose, body)) ? 0 : distance(point, middleOf(pose, body));
  const near = items.map((item) => [away(item), item]).filter(([metres]) => metres <= slack);
  return near
    .reverse()
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}

// A heading as a compass direction, where north is the top of the map.
export const compass = (yaw) =>
  ["east", "north", "west", "south"].at(Math.round(yaw / (Math.PI / 2)));

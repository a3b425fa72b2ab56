// Changes to a scenario's parts, as `web/edits.py` describes them. Parts are never changed in place.

export const setFields = (list, id, fields) => ({ in: list, id, set: fields });
export const remove = (list, id) => ({ in: list, id, remove: true });
export const add = (list, id, fields) => ({ in: list, id, add: fields });
export const newId = () => crypto.getRandomValues(new Uint32Array(2)).join("-");

// A change does nothing if it has been made already, or if its item has been deleted.
function withChange(parts, change) {
  if (change.all) return change.all;
  const items = parts[change.in];
  if (!Array.isArray(items)) return { ...parts, [change.in]: { ...items, ...change.set } };
  const [index, next] = [items.findIndex(({ id }) => id === change.id), [...items]];
  if (change.add && index < 0)
    next.splice(change.at ?? next.length, 0, { ...change.add, id: change.id });
  if (change.set && index >= 0) next[index] = { ...items[index], ...change.set };
  if (change.remove && index >= 0) next.splice(index, 1);
  return { ...parts, [change.in]: next };
}

export const applied = (parts, changes) => changes.reduce(withChange, parts);

function opposite(parts, change) {
  if (change.all) return { all: parts };
  if (change.add) return remove(change.in, change.id);
  const items = parts[change.in];
  const at = Array.isArray(items) ? items.findIndex(({ id }) => id === change.id) : null;
  const old = (at === null ? items : items[at]) ?? {};
  if (change.remove) return { ...add(change.in, change.id, old), at };
  const fields = Object.keys(change.set).map((key) => [key, old[key] ?? null]);
  return { ...change, set: Object.fromEntries(fields) };
}

// The present values of the fields that the changes set, as text that can be compared.
export function valuesSetBy(parts, changes) {
  const sets = changes.filter((change) => change.set);
  return JSON.stringify(sets.map((change) => opposite(parts, change).set));
}

// Returns the changes that will undo `changes`. Call it before they are applied to `parts`.
export function inverse(parts, changes) {
  const undoing = [];
  for (const change of changes) {
    undoing.unshift(opposite(parts, change));
    parts = withChange(parts, change);
  }
  return undoing;
}

"""The editor's changes to a scenario. A change names its item by a lasting id, not by an index.

So a change that was made in one window, or is undone much later, still finds its robot after others
have been deleted or renamed. `applied` has a twin in `static/edits.js`.
"""

from __future__ import annotations

import secrets
from typing import Any

from ..formats.text.field import Field
from ..model import InputError

Parts = dict[str, Any]
"""The result of `Draft.parts`, with an `id` added to each item of the `LISTS`."""

LISTS = ("vehicles", "robots", "stations", "zones")
_MAPPINGS = ("options", "masks")


def with_ids(parts: Parts, known: Parts | None = None) -> Parts:
    """An item without an id gets the id of the `known` item with its name, or else a new id."""
    result = dict(parts)
    for key in LISTS:
        items = parts.get(key, [])
        taken = {item.get("id") for item in items}
        ids = {item["name"]: item["id"] for item in (known or {}).get(key, ()) if "name" in item}
        ids = {name: each for name, each in ids.items() if each not in taken}
        result[key] = [
            item | {"id": item.get("id") or ids.get(item.get("name")) or secrets.token_hex(6)}
            for item in items
        ]
    return result


def without_ids(parts: Any) -> Any:
    """Removes the ids. Malformed parts are left alone, and the scenario's reader reports them."""

    def bare(item: Any) -> Any:
        return {k: v for k, v in item.items() if k != "id"} if isinstance(item, dict) else item

    if not isinstance(parts, dict):
        return parts
    lists = {key: parts[key] for key in LISTS if isinstance(parts.get(key), list)}
    return parts | {key: list(map(bare, items)) for key, items in lists.items()}


def _merged(old: dict[str, Any], fields: Field) -> dict[str, Any]:
    """Returns `old` with the new fields. A field that is null is removed."""
    new = old | {key: each.value for key, each in fields.entries().items() if key != "id"}
    return {key: value for key, value in new.items() if value is not None}


def applied(parts: Parts, changes: Field) -> Parts:
    """Each change is one of these, where LIST is the name of a part:

    `{all: PARTS}`, `{in: LIST, id, add: FIELDS, at: INDEX}`, `{in: LIST, id, set: FIELDS}`,
    `{in: LIST, id, remove: true}`, and for options and masks `{in: NAME, set: FIELDS}`.
    """
    parts = dict(parts)
    for change in changes.items():
        given = change.entries()
        if "all" in given:
            lists = {key: each.items() for key in LISTS if (each := given["all"].find(key))}
            items = {
                k: [_merged({"id": e["id"].text()}, e) for e in each] for k, each in lists.items()
            }
            parts = {key: [] for key in LISTS} | given["all"].value | items
            continue
        if (key := change["in"].choice([*LISTS, *_MAPPINGS])) in _MAPPINGS:
            parts[key] = _merged(parts.get(key) or {}, given.get("set", change))
        else:
            parts[key] = _changed_list(parts[key], change)
    return parts


def _changed_list(items: list[dict[str, Any]], change: Field) -> list[dict[str, Any]]:
    given, own, items = change.entries(), change["id"].text(), list(items)
    index = next((index for index, item in enumerate(items) if item["id"] == own), None)
    if ("add" in given) != (index is None):
        done = "deleted" if index is None else "put back"
        raise InputError(f"that has been {done} in another window")
    if index is None:
        at = given["at"].integer() if "at" in given else len(items)
        items.insert(min(max(at, 0), len(items)), _merged({"id": own}, given["add"]))
    elif "set" in given:
        items[index] = _merged(items[index], given["set"])
    else:
        del items[index]
    return items

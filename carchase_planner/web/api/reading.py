"""Reads a request's values, and checks them against their schemas."""

from __future__ import annotations

import asyncio
import json
import re
from collections.abc import Iterable
from typing import Any

from aiohttp import web
from jsonschema import Draft7Validator, ValidationError

from ...formats.text.field import nearest
from .limits import MAX_BODY_BYTES, PATIENCE
from .problems import RequestError
from .schemas import Schema

# A body with more bytes is checked on another thread, so that other requests need not wait for it.
_LARGE = 16_000
_KINDS = {
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "array": "a list",
    "object": "an object",
}
_RULES = {
    "minimum": "must be at least {:,.16g}",
    "maximum": "must be at most {:,.16g}",
    "minLength": "must not be empty",
    "maxLength": "must have at most {:,} characters",
    "minItems": "must have at least {:,} entries",
    "maxItems": "must have at most {:,} entries",
    "not": "must have no control characters",
}


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"a list of {len(value):,}"
    return "an object" if isinstance(value, dict) else f"{json.dumps(value):.60}"


def _described(error: ValidationError) -> tuple[list[str | int], str]:
    """The path to the faulty field, and what is wrong with that field."""
    path = list(error.absolute_path)
    value: Any = error.instance
    schema: Any = error.schema
    wanted: Any = error.validator_value
    match error.validator:
        case "required":
            return [*path, next(name for name in wanted if name not in value)], "is missing"
        case "additionalProperties":
            known = list(schema["properties"])
            name = next(name for name in value if name not in known)
            guess = nearest(name, known, 0.7)
            hint = f"did you mean {guess}?" if guess else f"the fields here are {', '.join(known)}"
            return [*path, name], f"unknown field; {hint}"
        case "type":
            kinds = [wanted] if isinstance(wanted, str) else wanted
            rule = "must be " + " or ".join(_KINDS[each] for each in kinds if each != "null")
        case "enum":
            rule = "must be one of " + ", ".join(json.dumps(v) for v in wanted if v is not None)
        case "minItems" if wanted == 1:
            return path, "must not be empty"
        case keyword:
            rule = _RULES[str(keyword)].format(wanted)
    return path, f"{rule}, not {_shown(value)}"


def _checked(value: Any, schema: Schema, name: str = "") -> Any:
    for error in Draft7Validator(schema).iter_errors(value):
        path, cause = _described(error)
        trail = "".join(f"[{each}]" if isinstance(each, int) else f".{each:.60}" for each in path)
        field = (name + trail).removeprefix(".")
        raise RequestError(422, cause if field else f"the body {cause}", field)
    return value


def _refuse_constant(word: str) -> None:
    raise ValueError(f"{word} is not a number")


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_nulls(each) for name, each in value.items() if each is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list) else value


def _parsed(body: bytes, schema: Schema) -> Any:
    try:
        value = json.loads(body.decode("utf-8-sig"), parse_constant=_refuse_constant)
        if re.search(rb"\\u[dD]", body):
            # JSON can spell half of a surrogate pair, which is no text.
            json.dumps(value, ensure_ascii=False).encode()
        return _without_nulls(_checked(value, schema))
    except RecursionError:
        raise RequestError(400, "the body is nested too deeply") from None
    except ValueError as error:
        raise RequestError(400, f"the body is not JSON in UTF-8: {error!s:.200}") from None


async def read_bytes(request: web.Request) -> bytes:
    try:
        if request.content.is_eof():
            return await request.read()
        return await asyncio.wait_for(request.read(), PATIENCE)
    except web.HTTPRequestEntityTooLarge:
        raise RequestError(413, f"the body has over {MAX_BODY_BYTES:,} bytes") from None
    except (asyncio.TimeoutError, ConnectionError):
        raise RequestError(408, f"the body did not arrive within {PATIENCE:g} s") from None
    except web.RequestPayloadError:
        raise RequestError(400, "the body does not match its encoding") from None


async def read_body(request: web.Request, schema: Schema) -> Any:
    """A field that is null counts as absent."""
    if not (body := await read_bytes(request)):
        fields = ", ".join(schema.get("required") or schema["properties"])
        raise RequestError(400, f"the body is empty, and must be JSON with {fields}")
    if len(body) > _LARGE:
        return await asyncio.to_thread(_parsed, body, schema)
    return _parsed(body, schema)


def _typed(text: str, schema: Schema) -> Any:
    is_whole = schema.get("type") == "integer" and re.fullmatch("-?[0-9]{1,30}", text)
    return int(text) if is_whole else text


def read_text(text: str, schema: Schema, name: str) -> Any:
    """A value in the path or in a header."""
    return _checked(_typed(text, schema), schema, name)


def read_query(pairs: Iterable[tuple[str, str]], schema: Schema) -> dict[str, Any]:
    """A list is given by repeating its name, or with commas."""
    values: dict[str, Any] = {}
    for name, text in pairs:
        own = schema["properties"].get(name, {})
        if own.get("type") == "array":
            values.setdefault(name, []).extend(text.split(","))
        elif name in values:
            raise RequestError(422, "is given twice", name)
        elif name != "token":
            values[name] = _typed(text, own)
    _checked(values, schema)
    return values

"""Describes the routes as an OpenAPI document."""

from __future__ import annotations

import re
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

from .routes import Route
from .schemas import ERROR, EVENT_FILTER, PATH_FIELDS, SERIAL, Schema

_ERRORS = {
    400: "The body is not JSON",
    401: "The token is missing or wrong",
    403: "The token may only read, or the Host or Origin is foreign",
    404: "There is no such thing",
    408: "The body came too slowly",
    413: "The body is too large",
    422: "The request is refused",
    429: "There are too many requests. Try again",
    503: "The coordinator is not ready, or cannot save the change. Try again",
}
_OF_A_BODY = 400, 408, 413


def _content(kind: Schema | str | None) -> dict[str, Any]:
    if kind is None:
        return {}
    if isinstance(kind, str):
        return {"content": {kind: {}}}
    return {"content": {"application/json": {"schema": kind}}}


def _operation(route: Route) -> dict[str, Any]:
    chosen = re.findall(r"{(\w+)}", route.path)
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": PATH_FIELDS[name]}
        for name in chosen
    ]
    for name, schema in route.query["properties"].items() if route.query else ():
        parameters.append({"name": name, "in": "query", "schema": schema})
    if route.query is EVENT_FILTER:
        parameters.append({"name": "Last-Event-ID", "in": "header", "schema": SERIAL})
    responses = {
        str(status): {"description": HTTPStatus(status).phrase, **_content(kind)}
        for status, kind in route.answers.items()
    }
    for status in _ERRORS:
        if (route.body or status not in _OF_A_BODY) and (chosen or status != 404):
            responses[str(status)] = {"$ref": f"#/components/responses/{status}"}
    body = {"requestBody": {"required": True, **_content(route.body)}} if route.body else {}
    about = {"operationId": route.name, "summary": route.summary, "parameters": parameters}
    return about | body | {"responses": responses}


def _with_references(value: Any, named: dict[str, Schema]) -> Any:
    """Moves each schema that has a title into `named`, so that generated clients share its type."""
    if isinstance(value, list):
        return [_with_references(each, named) for each in value]
    if not isinstance(value, dict):
        return value
    copy = {key: _with_references(each, named) for key, each in value.items()}
    if "title" not in value:
        return copy
    named[value["title"]] = copy
    return {"$ref": f"#/components/schemas/{value['title']}"}


def document(routes: Sequence[Route], needs_token: bool) -> dict[str, Any]:
    schemas: dict[str, Schema] = {}
    paths: dict[str, dict[str, Any]] = {}
    for route in routes:
        operation = _with_references(_operation(route), schemas)
        paths.setdefault(route.path, {})[route.method.lower()] = operation
    error = _with_references(_content(ERROR), schemas)
    return {
        "openapi": "3.1.0",
        "info": {"title": "carchase coordinator", "version": "1"},
        "security": [{"token": []}] if needs_token else [],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "responses": {str(n): {"description": text, **error} for n, text in _ERRORS.items()},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }

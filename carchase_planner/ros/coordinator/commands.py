"""Serves a command to the coordinator as a service that answers with `success` and `message`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ...model import InputError
from ..topics import SERVING


def serve_command(
    node: Node, kind: Any, name: str, command: Callable[[Any, Any], None], then: Callable[[], None]
) -> None:
    """`command` gets the request and the response. It refuses by raising `InputError`."""

    def answer(request: Any, response: Any) -> Any:
        try:
            command(request, response)
            response.success = True
        except InputError as error:
            response.message = str(error)
        then()
        return response

    node.create_service(kind, name, answer, qos_profile=SERVING)

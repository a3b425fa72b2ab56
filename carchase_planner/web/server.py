"""Serves the page on a thread of its own.

The server's owner publishes messages under keys. Each browser gets the latest message of each key
at its own pace, so a slow browser skips messages and delays nobody.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import queue
import secrets
import socket
import threading
import time
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path
from typing import Any

import ujson
from aiohttp import WSMsgType, web

from ..formats.text.field import Field, Source
from ..model import InputError
from .access import Access
from .wording import plain

MAX_BROWSERS = 16
MAX_REQUESTS_A_SECOND = 20
_MAX_WAITING = 64
# Seconds that a browser may take over one message, and that it has to answer a ping.
_PATIENCE = 10.0
# Seconds that the server waits at shutdown for browsers to receive their last messages.
_FAREWELL = 1.0
_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}

Actions = Mapping[str, Callable[[Field], Any]]
"""For each action that a browser may ask for, the function that takes the request."""
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


def _listen(access: Access) -> socket.socket:
    family = socket.AF_INET6 if ":" in access.host else socket.AF_INET
    try:
        return socket.create_server((access.host, access.port), family=family)
    except OSError as error:
        raise InputError(
            f"cannot serve the page on {access.host}:{access.port}: {error}"
        ) from error


class PageServer:
    """`largest_request` is in bytes. All methods must be called from the owner's thread."""

    def __init__(self, access: Access, largest_request: int = 1 << 16) -> None:
        self._access, self._largest = access, largest_request
        self._socket = _listen(access)
        port = self._socket.getsockname()[1]
        self.url, self._cookie = access.url(port), f"carchase_{port}"
        self.pictures: Mapping[str, Callable[[], bytes]] = {}
        """For each picture's name, a function that returns the PNG. It runs on another thread."""
        self._files = {each.name: each.read_bytes() for each in _STATIC.iterdir()}
        # This random id lets a page tell a restart of the server from a lost connection.
        self._shown = {"run": ujson.dumps(["run", secrets.token_hex(8)])}
        self._browsers: dict[web.WebSocketResponse, asyncio.Event] = {}
        self._requests: queue.Queue[tuple[Any, asyncio.Future[Any]]] = queue.Queue(_MAX_WAITING)
        self._loop = asyncio.new_event_loop()
        self._closing = self._loop.create_future()
        self._thread = threading.Thread(target=self._run, name="page", daemon=True)
        self._thread.start()

    @property
    def is_watched(self) -> bool:
        return bool(self._browsers)

    def show(self, messages: Mapping[str, Any]) -> None:
        """Each message replaces the last one with the same key. None removes the key."""
        texts = {
            key: ujson.dumps([key, each]) for key, each in messages.items() if each is not None
        }
        shown = self._shown | texts
        self._shown = {k: text for k, text in shown.items() if k in texts or k not in messages}
        self._loop.call_soon_threadsafe(self._tell_browsers)

    def serve(self, actions: Actions, most: int, wait: float = 0.0) -> None:
        """Answers up to `most` requests. An `InputError` is sent to the browser.

        A request's fields are read like those of a file. Its field `action` selects the function.
        """
        for index in range(most):
            try:
                fields, answer = self._requests.get(wait > 0 and index == 0, wait)
            except queue.Empty:
                return
            reply: dict[str, Any] = {"error": "carchase failed: see its log"}
            try:
                request = Field(fields, Source(Path("the request"), None))
                reply = {"result": actions[request["action"].choice(list(actions))](request)}
            except InputError as error:
                reply = {"error": plain(str(error))}
            finally:
                self._loop.call_soon_threadsafe(self._answer, answer, reply)

    def close(self) -> None:
        """Browsers first get the last replies and messages, and are told that this is the end."""
        self.show({"ended": True})
        self._loop.call_soon_threadsafe(self._closing.set_result, None)
        self._thread.join(_FAREWELL + 1.0)

    @staticmethod
    def _answer(answer: asyncio.Future[Any], reply: dict[str, Any]) -> None:
        if not answer.done():
            answer.set_result(reply)

    def _tell_browsers(self) -> None:
        for news in self._browsers.values():
            news.set()

    def _run(self) -> None:
        self._loop.run_until_complete(self._serve_until_closed())

    async def _serve_until_closed(self) -> None:
        @web.middleware
        async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
            # A response is a mapping, and so false in the aiohttp of Ubuntu 22.04.
            refusal = self._turn_away(request)
            return await handler(request) if refusal is None else refusal

        async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        app = web.Application(middlewares=[guard])
        app.on_response_prepare.append(add_headers)
        app.router.add_get("/socket", self._talk)
        app.router.add_get("/pictures/{name}", self._picture)
        app.router.add_get("/{name:.*}", self._file)
        runner = web.AppRunner(app, access_log=None)
        await runner.setup()
        await web.SockSite(runner, self._socket).start()
        await self._closing
        end = time.monotonic() + _FAREWELL
        while self._browsers and time.monotonic() < end:
            await asyncio.sleep(0.01)
        await asyncio.gather(*(each.close() for each in self._browsers), return_exceptions=True)
        await runner.cleanup()

    def _turn_away(self, request: web.Request) -> web.Response | None:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not self._access.is_own(host):
            return web.Response(status=403, text="This host name is not the page's own.")
        if origin not in (None, f"http://{host}", f"https://{host}"):
            return web.Response(status=403, text="Other sites may not use this page.")
        if not self._access.admits(
            request.query.get("token", request.cookies.get(self._cookie, ""))
        ):
            return web.Response(
                status=403, text="Open the address with the token that carchase printed."
            )
        if self._access.token and "token" in request.query and request.path == "/":
            # Move the token into a cookie, so that it does not stay in the address bar.
            response = web.Response(status=303, headers={"Location": "/"})
            response.set_cookie(self._cookie, self._access.token, httponly=True, samesite="Lax")
            return response
        return None

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        return web.Response(
            body=self._files[name], content_type=_TYPES[Path(name).suffix], charset="utf-8"
        )

    async def _picture(self, request: web.Request) -> web.Response:
        if not (make := self.pictures.get(request.match_info["name"])):
            raise web.HTTPNotFound
        return web.Response(
            body=await self._loop.run_in_executor(None, make), content_type="image/png"
        )

    async def _talk(self, request: web.Request) -> web.StreamResponse:
        if len(self._browsers) >= MAX_BROWSERS:
            return web.Response(status=503, text=f"{MAX_BROWSERS} browsers have the page open.")
        browser = web.WebSocketResponse(
            max_msg_size=self._largest, heartbeat=_PATIENCE, compress=False
        )
        news = self._browsers[browser] = asyncio.Event()
        replies: list[str] = []
        try:
            await browser.prepare(request)
            tasks = [
                asyncio.create_task(self._send(browser, news, replies)),
                asyncio.create_task(self._receive(browser, news, replies)),
            ]
            try:
                await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for task in tasks:
                    task.cancel()
            # Otherwise the data queued for a browser that has stopped reading is kept for ever.
            if request.transport:
                request.transport.abort()
        except ConnectionError:
            # The browser gave up on the connection while this process was busy.
            return web.Response(status=408)
        finally:
            del self._browsers[browser]
        return browser

    async def _send(
        self, browser: web.WebSocketResponse, news: asyncio.Event, replies: list[str]
    ) -> None:
        sent: dict[str, str] = {}
        with contextlib.suppress(ConnectionError, asyncio.TimeoutError):
            while True:
                news.clear()
                shown = self._shown
                texts = [text for key, text in shown.items() if sent.get(key) is not text]
                texts += [ujson.dumps([key, None]) for key in sent.keys() - shown.keys()]
                texts, replies[:], sent = texts + replies, [], shown
                if texts:
                    await asyncio.wait_for(browser.send_str(f"[{','.join(texts)}]"), _PATIENCE)
                if "ended" in sent and not replies:
                    await browser.close()
                    return
                await news.wait()

    async def _receive(
        self, browser: web.WebSocketResponse, news: asyncio.Event, replies: list[str]
    ) -> None:
        """One request at a time. A browser that asks too fast is read more slowly."""
        async for message in browser:
            began = time.monotonic()
            try:
                number, request = json.loads(message.data if message.type is WSMsgType.TEXT else "")
                if type(number) is not int or not 0 <= number < 2**53:
                    return
            except (ValueError, TypeError, RecursionError):
                return
            answer = self._loop.create_future()
            try:
                self._requests.put_nowait((request, answer))
            except queue.Full:
                answer.set_result({"error": "carchase is too busy; try again"})
            replies.append(json.dumps(["reply", {"number": number, **await answer}]))
            news.set()
            await asyncio.sleep(began + 1 / MAX_REQUESTS_A_SECOND - time.monotonic())

"""Serves the page and the HTTP API on a thread of its own.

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
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import ujson
from aiohttp import WSMsgType, web

from ..formats.text.field import Field, Source
from ..model import InputError
from .access import READ_ONLY, Access
from .api.limits import MAX_BODY_BYTES
from .api.problems import RequestError
from .wording import plain

MAX_BROWSERS = 16
MAX_READ_ONLY_BROWSERS = 12
"""A read-only browser is let in only while fewer are open, so that operators find room."""
MAX_REQUESTS_A_SECOND = 20
_MAX_WAITING = 64
# Seconds that a browser may take over one message, and that it has to answer a ping.
_PATIENCE = 10.0
# Seconds that the server waits at shutdown for browsers to receive their last messages.
_FAREWELL = 1.0
# Seconds that a reply waits for the disk. The browser's next request, perhaps a pause, waits too.
_DISK_PATIENCE = 3.0
_UNSAVED = "that was done, but is not saved, so a restart would undo it"
# Seconds that a request to the API waits for the coordinator to start.
_START_PATIENCE = 20.0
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


class Api(Protocol):
    """Both methods are called on the server's thread."""

    async def answer(self, request: web.Request, is_read_only: bool) -> web.StreamResponse: ...

    def close(self) -> None: ...


def _is_for_the_api(request: web.Request) -> bool:
    return request.path.startswith("/api/") or request.path == "/metrics"


def _listen(access: Access) -> socket.socket:
    family = socket.AF_INET6 if ":" in access.host else socket.AF_INET
    try:
        return socket.create_server((access.host, access.port), family=family)
    except OSError as error:
        raise InputError(
            f"cannot serve the page on {access.host}:{access.port}: {error}"
        ) from error


class PageServer:
    """`largest_request` is in bytes. All methods must be called from the owner's thread.

    With `has_api`, requests to the API wait until the owner has called `attach`.
    """

    def __init__(
        self, access: Access, largest_request: int = 1 << 16, has_api: bool = False
    ) -> None:
        self.access, self._largest, self._has_api = access, largest_request, has_api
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
        self.loop = asyncio.new_event_loop()
        self._closing = self.loop.create_future()
        self._api: Api | None = None
        self._is_attached = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="page", daemon=True)
        self._thread.start()

    @property
    def is_watched(self) -> bool:
        return bool(self._browsers)

    def attach(self, api: Api) -> None:
        self._api = api
        self.loop.call_soon_threadsafe(self._is_attached.set)

    def show(self, messages: Mapping[str, Any]) -> None:
        """Each message replaces the last one with the same key. None removes the key."""
        texts = {
            key: ujson.dumps([key, each]) for key, each in messages.items() if each is not None
        }
        shown = self._shown | texts
        self._shown = {k: text for k, text in shown.items() if k in texts or k not in messages}
        self.loop.call_soon_threadsafe(self._tell_browsers)

    def serve(
        self,
        actions: Actions,
        most: int,
        wait: float = 0.0,
        saved: Callable[[], Future[None]] | None = None,
    ) -> None:
        """Answers up to `most` requests. An `InputError` is sent to the browser.

        A request's fields are read like those of a file. Its field `action` selects the function.
        With `saved`, a result is sent only once the future that `saved` returns has ended.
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
                if saved and "result" in reply:
                    self._answer_once_saved(answer, reply, saved())
                else:
                    self.loop.call_soon_threadsafe(self._answer, answer, reply)

    def _answer_once_saved(
        self, answer: asyncio.Future[Any], reply: dict[str, Any], write: Future[None]
    ) -> None:
        def note_write(_: Future[None]) -> None:
            failure = write.exception() and {"error": f"{_UNSAVED}: {write.exception()}"}
            self.loop.call_soon_threadsafe(self._answer, answer, failure or reply)

        give_up = partial(self._answer, answer, {"error": f"{_UNSAVED}: the disk does not answer"})
        self.loop.call_soon_threadsafe(self.loop.call_later, _DISK_PATIENCE, give_up)
        write.add_done_callback(note_write)

    def close(self) -> None:
        """Browsers first get the last replies and messages, and are told that this is the end."""
        self.show({"ended": True})
        self.loop.call_soon_threadsafe(self._closing.set_result, None)
        self._thread.join(_FAREWELL + 1.0)

    @staticmethod
    def _answer(answer: asyncio.Future[Any], reply: dict[str, Any]) -> None:
        if not answer.done():
            answer.set_result(reply)

    def _tell_browsers(self) -> None:
        for news in self._browsers.values():
            news.set()

    def _run(self) -> None:
        self.loop.run_until_complete(self._serve_until_closed())

    async def _serve_until_closed(self) -> None:
        @web.middleware
        async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
            # A response is a mapping, and so false in the aiohttp of Ubuntu 22.04.
            if (refusal := self._turn_away(request)) is not None:
                return refusal
            return await (self._ask_the_api if _is_for_the_api(request) else handler)(request)

        async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        app = web.Application(middlewares=[guard], client_max_size=MAX_BODY_BYTES)
        app.on_response_prepare.append(add_headers)
        app.router.add_get("/socket", self._talk)
        app.router.add_get("/pictures/{name}", self._picture)
        app.router.add_get("/{name:.*}", self._file)
        runner = web.AppRunner(app, access_log=None)
        await runner.setup()
        await web.SockSite(runner, self._socket, ssl_context=self.access.tls).start()
        await self._closing
        self._is_attached.set()
        if self._api:
            self._api.close()
        end = time.monotonic() + _FAREWELL
        while self._browsers and time.monotonic() < end:
            await asyncio.sleep(0.01)
        await asyncio.gather(*(each.close() for each in self._browsers), return_exceptions=True)
        await runner.cleanup()

    def _token_of(self, request: web.Request) -> str:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return token.strip()
        return request.query.get("token", request.cookies.get(self._cookie, ""))

    def _turn_away(self, request: web.Request) -> web.Response | None:
        def forbidden(cause: str) -> web.Response:
            if _is_for_the_api(request):
                return RequestError(403, cause).answer()
            return web.Response(status=403, text=cause)

        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not self.access.is_own(host):
            return forbidden("This host name is not the page's own.")
        if origin not in (None, f"http://{host}", f"https://{host}"):
            return forbidden("Other sites may not use this page.")
        if not self.access.admits(token := self._token_of(request)):
            if _is_for_the_api(request):
                return RequestError(401, "must be Bearer and the token", "Authorization").answer()
            return forbidden("Open the address with the token that carchase printed.")
        if self.access.token and "token" in request.query and request.path == "/":
            # Move the token into a cookie, so that it does not stay in the address bar.
            response = web.Response(status=303, headers={"Location": "/"})
            secure = True if self.access.tls else None
            response.set_cookie(self._cookie, token, httponly=True, samesite="Lax", secure=secure)
            return response
        return None

    async def _ask_the_api(self, request: web.Request) -> web.StreamResponse:
        if self._has_api and not self._api:
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._is_attached.wait(), _START_PATIENCE)
        if self._api:
            is_read_only = self.access.is_read_only(self._token_of(request))
            return await self._api.answer(request, is_read_only)
        if self._has_api:
            return RequestError(503, "the coordinator has not started").answer()
        return RequestError(404, "this command has no fleet, and so no API").answer()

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
            body=await self.loop.run_in_executor(None, make), content_type="image/png"
        )

    async def _talk(self, request: web.Request) -> web.StreamResponse:
        is_read_only = self.access.is_read_only(self._token_of(request))
        if len(self._browsers) >= (MAX_READ_ONLY_BROWSERS if is_read_only else MAX_BROWSERS):
            text = f"{len(self._browsers)} browsers have the page open."
            return web.Response(status=503, text=text)
        browser = web.WebSocketResponse(
            max_msg_size=self._largest, heartbeat=_PATIENCE, compress=False
        )
        news = self._browsers[browser] = asyncio.Event()
        replies = [ujson.dumps(["read_only", True])] if is_read_only else []
        try:
            await browser.prepare(request)
            tasks = [
                asyncio.create_task(self._send(browser, news, replies)),
                asyncio.create_task(self._receive(browser, news, replies, is_read_only)),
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
        self,
        browser: web.WebSocketResponse,
        news: asyncio.Event,
        replies: list[str],
        is_read_only: bool,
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
            answer = self.loop.create_future()
            try:
                if is_read_only:
                    answer.set_result({"error": READ_ONLY})
                else:
                    self._requests.put_nowait((request, answer))
            except queue.Full:
                answer.set_result({"error": "carchase is too busy; try again"})
            replies.append(json.dumps(["reply", {"number": number, **await answer}]))
            news.set()
            await asyncio.sleep(began + 1 / MAX_REQUESTS_A_SECOND - time.monotonic())

"""Sends the saved events as server-sent events. An event's id is its number in the history."""

from __future__ import annotations

import asyncio
import contextlib
import json
import time
from collections import Counter
from functools import partial

from aiohttp import web

from ...coordination import FleetService
from . import schemas
from .desk import Desk
from .limits import MAX_STREAMS, PATIENCE
from .problems import RequestError
from .reading import read_text
from .routes import PREFIX, Call, Route
from .times import time_text

_CONTENT_TYPE = "text/event-stream"
_EVENTS_AT_ONCE = 200
# Seconds for which writes are gathered before the streams read them.
_GATHERING = 0.03
# Seconds between two looks at whether a client has gone, and between two signs of life.
_LOOK_PERIOD, _SIGN_PERIOD = 1.0, 15.0
_LOST = b'data: {"type": "events_lost"}\n\n'


class EventStreams:
    def __init__(self, fleet: FleetService, desk: Desk, loop: asyncio.AbstractEventLoop) -> None:
        assert fleet.store.history
        self._fleet, self._desk, self._history, self._loop = fleet, desk, fleet.store.history, loop
        # How many streams are open, by whether their token is the read-only one.
        self._open: Counter[bool] = Counter({False: 0, True: 0})
        self._news = asyncio.Event()
        self._is_gathering = self._is_closed = False
        # Streams that have got equally far share one read of the history.
        self._reads: dict[int, asyncio.Task[tuple[int, bytes]]] = {}
        fleet.store.on_write(self._note_write)
        self.routes = [
            Route(
                "follow_events",
                "GET",
                f"{PREFIX}/events",
                self._follow,
                "Follow the events, from now or from after the one with that id",
                {200: _CONTENT_TYPE},
                query=schemas.EVENT_FILTER,
            )
        ]

    def close(self) -> None:
        self._is_closed = True
        self._news.set()

    def _note_write(self) -> None:
        """Runs on the thread that writes the history."""
        if self._open.total() and not self._is_gathering:
            self._is_gathering = True
            self._loop.call_soon_threadsafe(self._loop.call_later, _GATHERING, self._tell_streams)

    def _tell_streams(self) -> None:
        self._is_gathering, self._reads = False, {}
        news, self._news = self._news, asyncio.Event()
        news.set()

    async def _follow(self, call: Call) -> web.StreamResponse:
        after = call.query.get("after")
        if header := call.request.headers.get("Last-Event-ID"):
            after = read_text(header, schemas.SERIAL, "Last-Event-ID")
        if self._open[call.is_read_only] >= MAX_STREAMS:
            raise RequestError(429, f"{MAX_STREAMS} event streams are open, which is the limit")
        self._open[call.is_read_only] += 1
        try:
            epoch = await self._desk.read(lambda _: self._fleet.store.epoch)
            last = await self._desk.read_history(self._history.last_event)
            # An id that is yet to come is from another history, as after a restart without a file.
            is_foreign = after is not None and after > last
            start = last if after is None else 0 if is_foreign else after
            headers = {"Content-Type": _CONTENT_TYPE, "Last-Event-ID": str(start)}
            stream = web.StreamResponse(headers=headers)
            try:
                await stream.prepare(call.request)
                await stream.write(b": open\n\n" + _LOST * is_foreign)
                await self._send(call.request, stream, start, epoch)
            except (ConnectionError, RequestError, asyncio.TimeoutError):
                # Otherwise the data for a client that has stopped reading is kept for ever.
                if call.request.transport:
                    call.request.transport.abort()
            return stream
        finally:
            self._open[call.is_read_only] -= 1

    async def _send(
        self, request: web.Request, stream: web.StreamResponse, after: int, epoch: float
    ) -> None:
        sent_at = time.monotonic()
        while not self._is_closed:
            news = self._news
            after, text = await self._read(after, epoch)
            if text:
                await asyncio.wait_for(stream.write(text), PATIENCE)
                sent_at = time.monotonic()
                continue
            while not news.is_set():
                if not request.transport or request.transport.is_closing():
                    return
                if time.monotonic() > sent_at + _SIGN_PERIOD:
                    await asyncio.wait_for(stream.write(b": alive\n\n"), PATIENCE)
                    sent_at = time.monotonic()
                with contextlib.suppress(asyncio.TimeoutError):
                    await asyncio.wait_for(news.wait(), _LOOK_PERIOD)

    async def _read(self, after: int, epoch: float) -> tuple[int, bytes]:
        """The next events as text, and the id of the last of them."""
        reads = self._reads
        if after not in reads:
            read = self._desk.read_history(partial(self._events_after, after, epoch))
            reads[after] = asyncio.create_task(read)
            reads[after].add_done_callback(lambda _: reads.pop(after))
        return await asyncio.shield(reads[after])

    def _events_after(self, after: int, epoch: float) -> tuple[int, bytes]:
        parts = []
        for event in self._history.events(after, _EVENTS_AT_ONCE):
            text = json.dumps(event | {"time": time_text(epoch + event["time"])})
            parts += [
                _LOST * (event["id"] > after + 1),
                f"id: {event['id']}\ndata: {text}\n\n".encode(),
            ]
            after = event["id"]
        return after, b"".join(parts)

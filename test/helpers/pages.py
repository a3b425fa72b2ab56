"""Commands that serve the page, and the two ways to talk to them: a socket and a browser."""

import asyncio
import contextlib
import json
import math
import subprocess
import threading
import time

import aiohttp

from carchase_planner.ros.processes import running_command

PATIENCE = 60


@contextlib.contextmanager
def served(*arguments):
    """The process of `carchase ARGUMENTS`, with the `url` that it printed."""
    with running_command(*map(str, arguments), output=subprocess.PIPE) as process:
        line = process.stdout.readline().decode()
        assert line.startswith("The page is at "), line + process.stderr.read().decode()
        process.url = line.split()[-1]
        yield process


class Client:
    """What a browser does on the socket. `latest` has the last message of each key."""

    def __init__(self, url, **headers):
        self.latest, self.updates, self._life = {}, 0, None
        self._loop = asyncio.new_event_loop()
        # Playwright has a loop on this thread.
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._target = url.replace("/?", "/socket?") if "?" in url else f"{url}socket", headers

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def __enter__(self):
        async def connect(url, headers):
            self._session = aiohttp.ClientSession()
            return await self._session.ws_connect(url, headers=headers, max_msg_size=0)

        async def show_life():
            """A browser answers pings even while its page reads nothing."""
            with contextlib.suppress(ConnectionError):
                while True:
                    await self._socket.pong()
                    await asyncio.sleep(2)

        self._thread.start()
        try:
            self._socket = self._run(connect(*self._target))
            self._life = asyncio.run_coroutine_threadsafe(show_life(), self._loop)
        except aiohttp.ClientError:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        if self._life:
            self._life.cancel()
        self._run(self._session.close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def send(self, text):
        self._run(self._socket.send_str(text))

    def hear(self):
        """False once the server has hung up."""
        message = self._run(self._socket.receive(PATIENCE))
        if message.type is not aiohttp.WSMsgType.TEXT:
            return False
        news = dict(json.loads(message.data))
        self.updates += bool(news.get("fleet"))
        self.latest |= news
        return True

    def until(self, condition):
        end = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < end and self.hear(), self.latest.get("fleet")
        return found

    def get(self, key):
        return self.until(lambda: self.latest.get(key))

    def ask(self, action, **fields):
        """The reply, with a `result` or an `error`."""
        self.latest.pop("reply", None)
        self.send(json.dumps([1, {"action": action, **fields}]))
        return self.get("reply")

    def robot(self, name):
        index = [each["name"] for each in self.get("roster")].index(name)
        keys = ("pose", "state", "detail", "waits_for", "job", "driven", "needs_help")
        return dict(zip(keys, self.get("fleet")["robots"][index], strict=False))

    def rests_at(self, name, x, y):
        robot = self.robot(name)
        return robot["pose"] and not robot["job"] and math.dist(robot["pose"][:2], (x, y)) < 0.2


def pixel(page, x, y):
    """Where that point of the map is in the window."""
    canvas = page.locator("canvas[data-view]")
    page.evaluate("new Promise(requestAnimationFrame)")
    view, box = json.loads(canvas.get_attribute("data-view")), canvas.bounding_box()
    return (
        box["x"] + box["width"] / 2 + (x - view["centre"][0]) * view["scale"],
        box["y"] + box["height"] / 2 - (y - view["centre"][1]) * view["scale"],
    )


def drag(page, start, end):
    start, end = pixel(page, *start), pixel(page, *end)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def press(page, text):
    page.get_by_role("button", name=text, exact=True).click()


def text_of(page, selector):
    return " ".join(page.locator(selector).inner_text().split())

"""Drives headless Chromium for tests, by the DevTools protocol over a pipe.

    with Browser() as browser:
        browser.open("page.html")
        browser.click("#play")
        browser.wait_for("pipecam.state().line > 10")
        browser.screenshot("page.png")

WebGL is drawn in software, and no name but the loopback address resolves. An exception or an
error on the page's console, such as a breach of its policy, fails the `with` block unless the
test has cleared `errors`.
"""
import base64
import fcntl
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

PATIENCE_S = 120
FLAGS = ["--headless", "--remote-debugging-pipe", "--no-first-run", "--disable-extensions",
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--disable-dev-shm-usage", "--use-angle=swiftshader", "--enable-unsafe-swiftshader",
         "--disable-features=RenderDocument,BackForwardCache,SpareRendererForSitePerProcess,"
         "WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,PreloadTopChromeWebUI",
         "--disable-gpu-compositing", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27, " ": 32, "PageUp": 33, "PageDown": 34, "End": 35,
             "Home": 36, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}
SHIFT = 8
Point = tuple[float, float]


def high_pipe() -> tuple[int, int]:
    """A pipe whose ends are clear of descriptors 3 and 4, where Chromium wants its own."""
    ends = os.pipe()
    reading, writing = (fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 10) for end in ends)
    for end in ends:
        os.close(end)
    return reading, writing


class Browser:
    def __init__(self, width: int = 1000, height: int = 700) -> None:
        self.errors: list[str] = []
        self.requests: list[str] = []
        self._events: set[str] = set()
        self._unread = bytearray()
        self._calls = 0
        self._session = ""
        self._folder = tempfile.mkdtemp()
        commands, self._to_browser = high_pipe()
        self._from_browser, replies = high_pipe()
        as_root = [] if os.geteuid() else ["--no-sandbox"]  # or it will not start as root
        self._process = subprocess.Popen(
            ["bash", "-c", f'exec chromium "$@" 3<&{commands} 4>&{replies}', "chromium", *FLAGS,
             *as_root, f"--user-data-dir={self._folder}", "--no-startup-window"],
            pass_fds=(commands, replies), stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL, start_new_session=True)
        os.close(commands)
        os.close(replies)
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        attached = self.call("Target.attachToTarget", targetId=target, flatten=True)
        self._session = attached["sessionId"]
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.resize(width, height)

    def __enter__(self) -> "Browser":
        return self

    def __exit__(self, kind: object, *details: object) -> None:
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
        if self.errors:
            raise AssertionError(f"the page reported: {self.errors}")

    def _receive(self) -> Any:
        while (end := self._unread.find(0)) < 0:
            if not select.select([self._from_browser], [], [], PATIENCE_S)[0]:
                raise TimeoutError("Chromium does not answer")
            if not (chunk := os.read(self._from_browser, 1 << 20)):
                raise EOFError("Chromium has ended")
            self._unread += chunk
        message = json.loads(self._unread[:end])
        del self._unread[:end + 1]
        self._note(message.get("method", ""), message.get("params"))
        return message

    def _note(self, event: str, details: Any) -> None:
        self._events.add(event)
        if event == "Runtime.exceptionThrown":
            thrown = details["exceptionDetails"]
            self.errors.append(thrown.get("exception", {}).get("description", thrown["text"]))
        elif event == "Log.entryAdded" and details["entry"]["level"] == "error":
            self.errors.append(details["entry"]["text"])
        elif event == "Page.javascriptDialogOpening":
            raise AssertionError(f"the page opened a dialog: {details['message']}")
        elif event == "Network.requestWillBeSent":
            self.requests.append(details["request"]["url"])

    def call(self, method: str, **parameters: object) -> Any:
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": parameters}
        if self._session:
            message["sessionId"] = self._session
        with open(self._to_browser, "wb", closefd=False) as pipe:
            pipe.write(json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != self._calls:
            pass
        if "error" in reply:
            raise RuntimeError(f"{method}: {reply['error']}")
        return reply["result"]

    def processes(self) -> Any:
        """Each has its `type` and its `cpuTime`."""
        session, self._session = self._session, ""
        found = self.call("SystemInfo.getProcessInfo")["processInfo"]
        self._session = session
        return found

    def resize(self, width: int, height: int, is_phone: bool = False) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=2 if is_phone else 1, mobile=is_phone)
        self.call("Emulation.setTouchEmulationEnabled", enabled=is_phone)

    def open(self, address: str) -> None:
        """Loads a URL or a file, and returns once it has loaded."""
        self._events.clear()
        url = address if "://" in address else Path(address).resolve().as_uri()
        if failure := self.call("Page.navigate", url=url).get("errorText"):
            raise RuntimeError(f"{address}: {failure}")
        while "Page.loadEventFired" not in self._events:
            self._receive()

    def run(self, script: str) -> Any:
        """The value of the script's last expression. A promise is awaited."""
        reply = self.call("Runtime.evaluate", expression=script, awaitPromise=True,
                          returnByValue=True)
        if "exceptionDetails" in reply:
            raise AssertionError(f"{script}: {reply['result'].get('description')}")
        return reply["result"].get("value")

    def wait_for(self, script: str) -> Any:
        deadline = time.monotonic() + PATIENCE_S
        while not (value := self.run(script)):
            if time.monotonic() > deadline:
                raise TimeoutError(f"never came true: {script}")
            time.sleep(0.05)
        return value

    def text(self, selector: str) -> str:
        return str(self.run(f"document.querySelector({json.dumps(selector)}).innerText"))

    def place_of(self, selector: str, across: float = 0.5, down: float = 0.5) -> Point:
        """A point of an element, which is first scrolled into view."""
        box = self.run(f"{{ const element = document.querySelector({json.dumps(selector)});"
                       "element.scrollIntoView({block: 'nearest'});"
                       "element.getBoundingClientRect().toJSON(); }")
        assert box["width"] and box["height"], f"{selector} is not shown"
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def drag(self, *points: Point, button: str = "left") -> None:
        steps = [("mousePressed", points[0]), *(("mouseMoved", point) for point in points[1:]),
                 ("mouseReleased", points[-1])]
        for kind, (x, y) in steps:
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button=button, clickCount=1)

    def click(self, target: str | Point) -> None:
        self.drag(self.place_of(target) if isinstance(target, str) else target)

    def touch(self, *moments: list[Point]) -> None:
        """Each moment has a point for each finger."""
        for index, fingers in enumerate(moments):
            self.call("Input.dispatchTouchEvent", type="touchMove" if index else "touchStart",
                      touchPoints=[{"x": x, "y": y, "id": i} for i, (x, y) in enumerate(fingers)])
        self.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])

    def press(self, key: str, modifiers: int = 0) -> None:
        text = "\r" if key == "Enter" else key if len(key) == 1 else ""
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, modifiers=modifiers, text=text,
                      windowsVirtualKeyCode=KEY_CODES.get(key, ord(key[0].upper())))

    def screenshot(self, name: str = "") -> bytes:
        """A PNG. With a name it is also saved in $SCREENSHOTS, if that names a folder."""
        image = base64.b64decode(self.call("Page.captureScreenshot", optimizeForSpeed=True)["data"])
        if name and (folder := os.environ.get("SCREENSHOTS")):
            Path(folder, name).write_bytes(image)
        return image

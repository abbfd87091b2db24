"""gpanel's live page in Chromium: a weld through a hold, beside a printer that talks in markup."""
import contextlib
import http.server
import json
import os
import signal
import socketserver
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from browser import Browser
from served import TOKEN, Server, at_rest, eventually, gpanel, gsim, started

MARKUP = "<img src=x onerror=alert`1`></script><u>"
JOB_NAME = "<u>&amp;.gcode"
DESKTOP, PHONE = (1280, 800, False), (390, 844, True)
SMALL = (900, 420, False)  # since WebGL is drawn in software


class Printer(socketserver.StreamRequestHandler):
    """Enough of Marlin to be recognised, and to halt with a message."""
    halts = threading.Event()

    def handle(self) -> None:
        with contextlib.suppress(OSError):
            self.wfile.write(b"start\n")
            for line in self.rfile:
                if self.halts.is_set():
                    self.wfile.write(f"Error:Printer halted. {MARKUP}\x1b\xff\n".encode("latin-1"))
                elif b"M115" in line:
                    self.wfile.write(b"FIRMWARE_NAME:Marlin 2.1.2\nok\n")
                elif b"M114" in line:
                    self.wfile.write(b"X:0.00 Y:0.00 Z:0.00 E:0.00\nok\n")
                else:
                    self.wfile.write(b"ok T:21.0 /0.0\n" if b"M105" in line else b"ok\n")


class OtherSite(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *details: Any) -> None:
        pass


@contextlib.contextmanager
def serving(handler: type[socketserver.BaseRequestHandler]) -> Iterator[str]:
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"127.0.0.1:{server.server_address[1]}"
        server.shutdown()


def shows(browser: Browser, selector: str, text: str) -> None:
    browser.wait_for(f"document.querySelector({json.dumps(selector)})?.textContent"
                     f".includes({json.dumps(text)})")


def is_visible(browser: Browser, selector: str) -> bool:
    return bool(browser.run(f"document.querySelector('{selector}').checkVisibility()"))


def unlock(browser: Browser, token: str) -> None:
    browser.click("#token")
    browser.call("Input.insertText", text=token)
    browser.press("Enter")


def photograph(browser: Browser, name: str) -> None:
    if not os.environ.get("SCREENSHOTS"):
        return
    for device, size in ("phone", PHONE), ("desktop", DESKTOP):
        browser.resize(*size)
        browser.run("scrollTo(0, 0)")
        time.sleep(5)
        browser.screenshot(f"live-{name}-{device}.png")


def follows_to_a_hold(browser: Browser, panel: Server) -> Any:
    browser.run("window.seen = {}; addEventListener('message', (event) => seen = event.data)")
    browser.wait_for("seen.tool")
    assert panel.command("0/resume") == 202
    shows(browser, "#state", "run")
    browser.wait_for("parseFloat(document.querySelector('figcaption b')?.textContent) > 150")
    first = browser.wait_for("seen.tool && seen")
    browser.wait_for(f"seen.line > {first['line']} && String(seen.tool) != String({first['tool']})")
    assert not is_visible(browser, "#hold")
    assert browser.run("document.documentElement.scrollWidth <= innerWidth")
    photograph(browser, "run")
    unlock(browser, "x" * 20)
    shows(browser, "#outcome", "wrong")
    assert not is_visible(browser, "#hold") and "401" in browser.errors.pop()
    unlock(browser, TOKEN)
    eventually(lambda: is_visible(browser, "#hold"))
    browser.click("#hold")
    shows(browser, "#state", "hold")
    place = at_rest(panel)
    browser.wait_for(f"Math.abs(document.querySelector('dd').textContent - {place['x']}) < 0.001")
    browser.wait_for(f"seen.tool && {[place[axis] for axis in 'xyz']}"
                     ".every((mm, i) => Math.abs(mm - seen.tool[i]) < 0.01)")
    browser.wait_for("parseFloat(document.querySelector('figcaption b').textContent) < 5")
    photograph(browser, "hold")
    return place


def keeps_text_as_text(browser: Browser, panel: Server) -> None:
    browser.open(f"{panel.url}#1")
    shows(browser, "#message", "the job is done")
    Printer.halts.set()
    shows(browser, "#message", MARKUP)
    shows(browser, "#machines a:last-child", MARKUP)
    photograph(browser, "alarm")
    browser.click("#machines a:first-child")
    shows(browser, "#job", JOB_NAME)
    shows(browser, "#job-message", MARKUP)
    assert browser.run("document.querySelectorAll('img, u').length") == 0
    assert b"<img" not in panel.drawing() and b"<u>" not in panel.drawing()


def ignores_another_site(browser: Browser, panel: Server) -> None:
    """Even one that knows the token."""
    eventually(lambda: (panel.machine()["readings"].get("current_a") or 0) > 100)
    assert panel.command("0/hold") == 202
    place = at_rest(panel)
    Path("other.html").write_text(f"<iframe name=f></iframe><form method=post target=f "
                                  f"action={panel.url}api/v1/machines/0/resume></form>")
    with serving(OtherSite) as other:
        browser.open(f"http://{other}/other.html")
        assert browser.run(f"""{{
            const form = document.forms[0], headers = {{ Authorization: 'Bearer {TOKEN}' }};
            form.submit();
            Promise.allSettled([fetch('{panel.url}api/v1/machines'),
                fetch(form.action, {{ method: 'POST', headers }}),
                fetch(form.action, {{ method: 'POST', headers, mode: 'no-cors' }}),
            ]).then((all) => all.map((one) => one.status)); }}""") == ["rejected"] * 3
        assert at_rest(panel) == place
    browser.open("none.txt")  # that page's last errors come before this has loaded
    browser.errors.clear()


def never_begins_with_the_finished_job(browser: Browser, panel: Server) -> None:
    """Even if the script that follows the machine arrives after the job has been unpacked."""
    head, tag, tail = panel.drawing().rpartition(b"<script>")

    class SlowLink(OtherSite):
        def do_GET(self) -> None:
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(head)
            time.sleep(1)
            self.wfile.write(tag + tail)

    spy = browser.call("Page.addScriptToEvaluateOnNewDocument", source="""
        window.parent = { postMessage() {} };
        window.requestAnimationFrame = () => setTimeout(() => window.first ??= pipecam.state());""")
    with serving(SlowLink) as link:
        browser.open(f"http://{link}/")
        assert browser.wait_for("window.first")["line"] == 0
    browser.call("Page.removeScriptToEvaluateOnNewDocument", identifier=spy["identifier"])


def resumes_at_the_second_press(browser: Browser, panel: Server, place: Any) -> None:
    browser.resize(PHONE[0], SMALL[1])
    assert browser.run("document.documentElement.scrollWidth") <= PHONE[0]
    browser.wait_for("!document.querySelector('#resume').disabled")
    browser.run("for (const _ of [1, 2]) document.querySelector('#resume').click()")
    assert at_rest(panel) == place

    def runs_after_a_press() -> bool:
        browser.click("#resume")
        time.sleep(0.5)
        return bool(panel.machine()["state"] == "run")
    eventually(runs_after_a_press)
    shows(browser, "#state", "run")


def is_lost(browser: Browser) -> None:
    shows(browser, "#state", "unknown")
    assert is_visible(browser, "#lost") and "Not live" in browser.text("#lost")
    assert browser.run("document.title").startswith("Not live")
    assert not any(c.isdigit() for c in browser.text("#position") + browser.text("figcaption"))
    assert browser.run("document.querySelectorAll('.moving, .waiting').length") == 0


def says_when_it_is_not_live(browser: Browser, panel: Server) -> None:
    assert not browser.errors and not any(TOKEN in url for url in browser.requests)
    panel.signal(signal.SIGSTOP)  # the connection stays open, and nothing comes
    is_lost(browser)
    photograph(browser, "lost")
    panel.signal(signal.SIGKILL)
    os.waitid(os.P_PID, panel.pid, os.WEXITED | os.WNOWAIT)
    browser.click("#stop")
    shows(browser, "#outcome", "not confirmed the stop")
    is_lost(browser)
    with started("gpanel", "--serve", str(panel.port), "sim"):
        shows(browser, "#state", "idle")
        shows(browser, "#job", "No job")
        eventually(lambda: not is_visible(browser, "#lost") and not is_visible(browser, "#group"))
        assert not is_visible(browser, "#stop")
    browser.errors[:] = [error for error in browser.errors if "net::ERR_" not in error]


def main() -> None:
    job = Path("job.gcode").read_text()
    Path(JOB_NAME).write_text(job.replace(";LAYER:0\n", f"(MSG, {MARKUP})\n;LAYER:0\n")
                              .replace(";TYPE:WALL-OUTER", f";TYPE:{MARKUP}", 1))
    Path("none.txt").write_text("G21\nG4 P0\n")
    with (Browser(*SMALL[:2]) as browser, gsim() as sim, serving(Printer) as printer,
          gpanel("--run", "--load", JOB_NAME, "--load", "none.txt", sim.url,
                 f"tcp://{printer}") as panel):
        ignores_another_site(browser, panel)
        never_begins_with_the_finished_job(browser, panel)
        keeps_text_as_text(browser, panel)
        place = follows_to_a_hold(browser, panel)
        resumes_at_the_second_press(browser, panel, place)
        says_when_it_is_not_live(browser, panel)


main()

"""Rows for sending_viewers: gpanel --serve on a terminal, welding job.gcode on gsim.

Nothing here is gpanel's own figure. A relay counts the status reports on the wire, the terminal's
redraws are counted on its pty, and each viewer counts the positions that it sees.
"""
import contextlib
import json
import multiprocessing
import os
import pty
import re
import select
import socket
import subprocess
import termios
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from threading import Thread

from served import MACHINES, Server, eventually, gsim

SPAN_S = 8  # less than the time after which a client that hangs is dropped
PERIOD_S = 0.1
SAME_FRAME_S = 0.03


def relay(listener: socket.socket, sim: Server, reports: list[float]) -> None:
    ends = [listener.accept()[0], sim.connect()]
    for end in ends:
        end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with contextlib.suppress(OSError):
        while data := (ready := select.select(ends, [], [])[0][0]).recv(1 << 16):
            ends[ready is ends[0]].sendall(data)
            if ready is ends[1]:
                reports += [time.monotonic()] * data.count(b"|MPos:")


def read_screen(terminal: int, screen: bytearray, frames: list[float]) -> None:
    with contextlib.suppress(OSError):
        while data := os.read(terminal, 1 << 16):
            screen += data
            if not frames or time.monotonic() - frames[-1] > SAME_FRAME_S:
                frames.append(time.monotonic())


def view(url: str, delay_s: float) -> float:
    """Asks as the page does. Returns the new positions that it saw in a second."""
    client, places, start = Server(url).client(), set(), time.monotonic() + delay_s
    for tick in range(round(SPAN_S / PERIOD_S)):
        time.sleep(max(0, start + tick * PERIOD_S - time.monotonic()))
        if tick % 5 == 0:
            client.request("GET", MACHINES)
            client.getresponse().read()
        client.request("GET", f"{MACHINES}/0")
        places.add(str(json.load(client.getresponse())["machine"]["position"]))
    return len(places) / max(SPAN_S, time.monotonic() - start)


def view_together(url: str, count: int) -> list[float]:
    with ThreadPoolExecutor(count) as viewers:
        return list(viewers.map(view, [url] * count, [PERIOD_S * i / count for i in range(count)]))


def flood(url: str) -> None:
    """From an address of its own, so that the viewers do not share its limit."""
    client, end = Server(url).client(), time.monotonic() + SPAN_S
    setattr(client, "source_address", ("127.0.0.2", 0))
    while time.monotonic() < end:
        client.request("GET", f"{MACHINES}/0")
        client.getresponse().read()


def processor_s(pid: int) -> float:
    with open(f"/proc/{pid}/stat") as stat:
        return sum(map(int, stat.read().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def measure(panel: Server, reports: list[float], frames: list[float]) -> None:
    helpers = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    list(helpers.map(time.sleep, [1, 1]))
    for name in "1", "50", "50, and one hangs", "50, one hangs and one floods":
        count = int(name.split(",")[0])
        with contextlib.ExitStack() as sockets:
            if "hangs" in name:
                sockets.enter_context(panel.hang())
            start, used_s = time.monotonic(), processor_s(panel.pid)
            flooding = helpers.submit(flood, panel.url) if "floods" in name else None
            rates = sorted(helpers.submit(view_together, panel.url, count).result())
            span_s = time.monotonic() - start
            load = (processor_s(panel.pid) - used_s) / span_s
            wire, drawn = ([t for t in times if t >= start] for times in (reports, frames))
            if flooding:
                flooding.result()
        print(f"| {name} | {(len(wire) - 1) / (wire[-1] - wire[0]):.1f} "
              f"| {1000 * max(b - a for a, b in zip(wire, wire[1:])):.0f} "
              f"| {len(drawn) / span_s:.1f} | {rates[0]:.1f}, {rates[count // 2]:.1f} "
              f"| {100 * load:.1f} |", flush=True)


def main() -> None:
    reports: list[float] = []
    frames: list[float] = []
    screen = bytearray()
    terminal, inside = pty.openpty()
    termios.tcsetwinsize(inside, (30, 100))
    with gsim() as sim, socket.create_server(("127.0.0.1", 0)) as listener, subprocess.Popen(
            ["gpanel", "--serve", "0", "--load", "job.gcode", "--run",
             f"tcp://127.0.0.1:{listener.getsockname()[1]}"], stdin=inside, stdout=inside,
            text=True, env={**os.environ, "TERM": "xterm"}) as process:
        try:
            Thread(target=relay, args=(listener, sim, reports), daemon=True).start()
            Thread(target=read_screen, args=(terminal, screen, frames), daemon=True).start()
            url = eventually(lambda: re.findall(rb"http://[0-9.:]+/", bytes(screen)))[0]
            panel = Server(url.decode(), process.pid)
            eventually(lambda: (panel.machine()["readings"].get("current_a") or 0) > 100)
            panel.drawing()
            measure(panel, reports, frames)
            assert panel.machine()["state"] == "run"
        finally:
            process.terminate()


if __name__ == "__main__":
    main()

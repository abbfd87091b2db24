"""serve.py NAME: one scenario for gpanel --serve. job.gcode is a long weld."""
import contextlib
import json
import os
import signal
import socket
import sys
import time
from pathlib import Path

from served import BEARER, MACHINES, TOKEN, Server, at_rest, eventually, gpanel, gsim, started

RUN = ("--load", "job.gcode", "--run")


def current_a(panel: Server) -> float:
    return panel.machine()["readings"].get("current_a") or 0


def state() -> None:
    Path("short.gcode").write_text("G21 G90\nG0 X12 Y-3 Z4\n(MSG, half way)\nG92 X2\nG1 X3 F600\n")
    with gsim() as welder, gsim() as other, gpanel(
            *RUN, "--load", "short.gcode", welder.url, other.url, token="") as panel:
        assert panel.url.startswith("http://127.0.0.1:")
        root = json.loads(panel.ask("GET", MACHINES)[1])
        assert root["version"] == 1 and root["takes_commands"] is False
        eventually(lambda: panel.machine(1)["message"] == "the job is done")
        short = panel.reaches("idle", 1)
        for key, wanted in ("position", (3, -3, 4)), ("machine_position", (13, -3, 4)):
            assert all(abs(short[key][axis] - mm) < 0.02 for axis, mm in zip("xyz", wanted)), short
        assert short["job"]["message"] == "half way" and not short["job"]["is_running"]
        eventually(lambda: 150 < current_a(panel) < 220)
        weld = panel.machine()
        assert weld["charts"]["current_a"][-1] == weld["readings"]["current_a"]
        assert len(weld["charts"]["voltage_v"]) * weld["charts"]["step_s"] == 30
        assert Path("job.gcode").read_text().splitlines()[weld["job"]["line"] - 1][0] in "GM"
        Path("keys.json").write_text(json.dumps([root, weld]))

        # What is drawn is what was checked and sent.
        Path("job.gcode").write_text("G0 X1\n")
        assert b"WALL" in panel.drawing(0) and b"WALL" not in panel.drawing(1)

        other.signal(signal.SIGSTOP)
        silent = eventually(lambda: not (m := panel.machines()[1])["is_live"] and m)
        assert silent["state"] in ("silent", "offline") and silent["position"] is None
        assert panel.machine()["state"] == "run"
        other.signal(signal.SIGKILL)
        panel.reaches("offline", 1)
        assert panel.command("0/stop") == 403 and panel.machine()["state"] == "run"
        panel.signal(signal.SIGTERM)
        eventually(lambda: "stopped and its tool is off" in Path("gpanel.log").read_text())


def refuses_strangers(panel: Server, name: str) -> None:
    own, path = f"127.0.0.1:{panel.port}", f"{MACHINES}/0/{name}"
    for guess in "", "x", TOKEN[:-1], TOKEN + "x", TOKEN.upper(), TOKEN + "x" * 200:
        assert panel.ask("POST", path, {"Authorization": f"Bearer {guess}"})[0] == 401, guess
    for headers in {"Accept": "*/*"}, {"Authorization": TOKEN}, {"Cookie": f"token={TOKEN}"}:
        assert panel.ask("POST", path, headers)[0] == 401, headers
    for headers in ({"Origin": "http://other.invalid"}, {"Origin": "null"}, {"Origin": ""},
                    {"Origin": "http://127.0.0.1"}, {"Origin": f"http://{own}.other.invalid"},
                    {"Host": "other.invalid", "Origin": "http://other.invalid"},
                    {"Host": "localhost.other.invalid"}, {"Host": "192.0.2.7"}, {"Host": ""},
                    {"Sec-Fetch-Site": "same-site"}):
        assert panel.ask("POST", path, BEARER | headers)[0] == 403, headers
    assert panel.ask("POST", f"{path}?token={TOKEN}")[0] == 400
    assert panel.ask("POST", path, BEARER | {"origin": f"http://{own}", "Origin": "null"})[0] == 400
    assert panel.ask("POST", path, BEARER, "x")[0] == 413
    for method in "GET", "HEAD", "OPTIONS", "PUT":
        status, _, replied = panel.ask(method, path, BEARER)
        assert status == 405 and "Access-Control-Allow-Origin" not in replied


def guards() -> None:
    with gsim("--trace", "trace.csv") as sim, gpanel(*RUN, "--allow-host", "shop.test",
                                                     sim.url) as panel:
        eventually(lambda: current_a(panel) > 100)
        assert panel.command("0/resume") == 409
        refuses_strangers(panel, "hold")
        refuses_strangers(panel, "stop")
        assert panel.ask("POST", f"{MACHINES}/stop")[0] == 401
        time.sleep(0.5)
        assert panel.machine()["state"] == "run"

        assert panel.command("0/hold") == 202
        place = at_rest(panel)
        traced = os.path.getsize("trace.csv")  # the simulator's own record of a burning arc
        refuses_strangers(panel, "resume")
        for path in "resume", "1/resume", "0/run", "0/home", "0/resume/", "-0/resume", "0resume":
            assert panel.command(path) == 404, path
        assert panel.ask("POST", f"{MACHINES}/0/resume", BEARER | {"Pipecam-Seen": "-9"})[0] == 409
        time.sleep(0.5)
        assert panel.reaches("hold")["position"] == place
        assert os.path.getsize("trace.csv") == traced

        for path in "/", MACHINES, f"{MACHINES}/0/view":
            assert panel.ask("GET", path, {"Host": "other.invalid"})[0] == 403
            assert panel.ask("GET", path, {"Origin": "http://other.invalid"})[0] == 403
        for host in "localhost:9", "[::1]:80", "[::1]", "SHOP.test":
            assert panel.ask("GET", "/", {"Host": host, "Origin": f"https://{host}"})[0] == 200
        assert panel.command("0/resume") == 202
        eventually(lambda: os.path.getsize("trace.csv") > traced)
        assert panel.command("stop") == 202
        eventually(lambda: "stopped and its tool is off" in panel.machine()["message"])
        assert not panel.reaches("idle")["tool_level"]
        assert TOKEN.encode() not in panel.ask("GET", MACHINES)[1] + panel.drawing()
        eventually(lambda: "hold was asked from 127.0.0.1" in Path("gpanel.log").read_text())
    assert TOKEN not in Path("gpanel.log").read_text()


def all_replies(connection: socket.socket) -> bytes:
    replies = b""
    with contextlib.suppress(ConnectionResetError):
        while more := connection.recv(1 << 16):
            replies += more
    return replies


def crowd() -> None:
    with gsim() as sim, gpanel(*RUN, sim.url) as panel, contextlib.ExitStack() as sockets:
        panel.reaches("run")
        panel.drawing()
        with panel.connect() as long:
            long.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\nX: " + b"x" * 20000 + b"\r\n\r\n")
            assert b" 200 " not in all_replies(long)
        with contextlib.closing(panel.client()) as greedy:
            def asks() -> int:
                greedy.request("HEAD", "/")
                reply = greedy.getresponse()
                reply.read()
                return reply.status
            assert any(asks() == 429 for _ in range(20000))
        sockets.enter_context(panel.hang())
        idlers = [sockets.enter_context(panel.connect()) for _ in range(400)]
        idlers[-1].sendall(b"GET / HTT")
        assert all_replies(idlers[0]) == b""
        line = panel.machine()["job"]["line"] or 0
        eventually(lambda: (panel.machine()["job"]["line"] or 0) > line)
        assert panel.command("0/stop") == 202
        panel.reaches("idle")


def late_machine() -> None:
    """--run starts nothing on a machine that comes later."""
    with gpanel(*RUN, "./late") as panel:
        eventually(lambda: panel.machine()["message"])
        assert panel.command("0/hold") == 409
        with started("gsim", "--pty", "late"):
            eventually(lambda: panel.machine()["job"])
            time.sleep(0.5)
            machine = panel.reaches("idle")
            assert not machine["job"]["is_running"] and machine["position"]["z"] == 0


def printer() -> None:
    """Marlin reports no position during a job. Line N of this one ends at X = N."""
    Path("job.gcode").write_text("G21 G90\n" + "".join(f"G1 X{n} F1200\n" for n in range(2, 200)))
    with gpanel(*RUN, "./port") as panel:
        machine = eventually(lambda: (m := panel.machine())["job"] and (m["job"]["line"] or 0) > 5
                             and m)
        assert machine["is_estimated"] and machine["position"]["x"] == machine["job"]["line"]
        assert panel.command("0/stop") == 202
        assert not panel.reaches("idle")["is_estimated"]


def tool_change() -> None:
    Path("job.gcode").write_text("G21 G90\nG0 Z5\nT2 M6\nG0 X5\n")
    with gpanel(*RUN, "-p", "mill", "sim") as panel:
        assert "line 3: a tool change needs" in eventually(lambda: panel.machine()["message"])
        assert panel.machine()["position"]["z"] == 0 and panel.machine()["has_error"]


globals()[sys.argv[1]]()

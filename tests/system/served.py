"""Starts gsim and gpanel --serve on loopback, and is their client. The benchmark shares it."""
import contextlib
import http.client
import json
import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

TOKEN = "k3Jd9+Qw/7Zx1LmN0pRs"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
MACHINES = "/api/v1/machines"
PATIENCE_S = 60


def eventually(look: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)
    return found


@dataclass
class Server:
    url: str
    pid: int = 0

    def signal(self, number: int) -> None:
        assert self.pid
        os.kill(self.pid, number)

    @property
    def port(self) -> int:
        return int(self.url.rstrip("/").rsplit(":", 1)[1])

    def connect(self) -> socket.socket:
        return socket.create_connection(("127.0.0.1", self.port), PATIENCE_S)

    def client(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)

    def ask(self, method: str, path: str, headers: dict[str, str] | None = None,
            body: str | None = None) -> tuple[int, bytes, http.client.HTTPMessage]:
        with contextlib.closing(self.client()) as client:
            client.request(method, path, body, headers or {})
            reply = client.getresponse()
            return reply.status, reply.read(), reply.headers

    def command(self, path: str) -> int:
        return self.ask("POST", f"{MACHINES}/{path}", BEARER)[0]

    def machines(self) -> Any:
        return json.loads(self.ask("GET", MACHINES)[1])["machines"]

    def machine(self, number: int = 0) -> Any:
        return json.loads(self.ask("GET", f"{MACHINES}/{number}")[1])["machine"]

    def reaches(self, state: str, number: int = 0) -> Any:
        return eventually(lambda: (m := self.machine(number))["state"] == state and m)

    def drawing(self, number: int = 0) -> bytes:
        path = f"{MACHINES}/{number}/view"
        eventually(lambda: self.ask("GET", path)[0] == 200)
        return self.ask("GET", path)[1]

    def hang(self) -> socket.socket:
        """A viewer that asks for the job's page again and again, and reads none of it."""
        hung = socket.socket()
        hung.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        hung.connect(("127.0.0.1", self.port))
        hung.sendall(f"GET {MACHINES}/0/view HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() * 80)
        return hung


@contextlib.contextmanager
def started(*command: str, **variables: str) -> Iterator[Server]:
    """A tool that prints its address. It must last until it is told to end, unless it is killed."""
    with open(f"{command[0]}.log", "a") as log, subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, text=True,
            env={**os.environ, "PIPECAM_TOKEN": "", **variables}) as process:
        try:
            assert process.stdout
            yield Server(process.stdout.readline().strip(), process.pid)
            process.terminate()
            assert process.wait(PATIENCE_S) in (0, -9, -15), f"{command[0]} failed"
        finally:
            process.kill()


def gsim(*options: str) -> contextlib.AbstractContextManager[Server]:
    return started("gsim", "--listen", "0", "--speed", "1", *options)


def gpanel(*options: str, token: str = TOKEN) -> contextlib.AbstractContextManager[Server]:
    return started("gpanel", "--serve", "0", *options, PIPECAM_TOKEN=token)


def at_rest(panel: Server) -> Any:
    """The position of machine 0, once a hold has brought it to rest."""
    def look() -> Any:
        before = panel.reaches("hold")["position"]
        time.sleep(0.3)
        return before == panel.machine()["position"] and before
    return eventually(look)

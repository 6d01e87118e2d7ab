"""Drives headless Chromium over its DevTools protocol, on loopback."""

import base64
import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager
from itertools import count

import pytest
from websockets.sync.client import connect

FLAGS = [
    "--headless",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--remote-debugging-port=0",
    "--window-size=1000,700",
]


def until(condition, patience=90):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


class Page:
    def __init__(self, link):
        self._link, self._ids, self._session = link, count(1), {}

    def open(self, url):
        target = self.call("Target.createTarget", url=url)["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=target, flatten=True)

    def call(self, method, **parameters):
        number = next(self._ids)
        self._link.send(json.dumps({"id": number, "method": method, "params": parameters, **self._session}))
        while (reply := json.loads(self._link.recv(timeout=90))).get("id") != number:
            pass
        return reply.get("result", {})

    def evaluate(self, script):
        return (
            self.call("Runtime.evaluate", expression=script, returnByValue=True)
            .get("result", {})
            .get("value")
        )

    def fields(self):
        return " | ".join(
            self.evaluate("[...document.querySelectorAll('input,textarea')].map(e => e.value)") or []
        )

    def click(self, text):
        buttons = f"[...document.querySelectorAll('button')].filter(e => e.textContent == '{text}')"
        return self.evaluate(f"{buttons}.map(e => e.click()).length")

    def mouse(self, kind, x, y):
        self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])


@contextmanager
def browser(profile):
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("no Chromium on the PATH")
    flags = [*FLAGS, f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    with subprocess.Popen(
        [chromium, *flags], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            address = profile / "DevToolsActivePort"
            until(lambda: address.exists() and len(address.read_text().split()) == 2)
            port, path = address.read_text().split()
            with connect(f"ws://127.0.0.1:{port}{path}", proxy=None, max_size=None) as link:
                yield Page(link)
        finally:
            process.terminate()

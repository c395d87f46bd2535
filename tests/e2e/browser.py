"""Headless Chromium, driven over its DevTools pipe with real mouse and key events."""

import base64
import fcntl
import json
import os
import select
import subprocess
import time

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--hide-scrollbars",
         "--remote-debugging-pipe"]
PATIENCE = 120  # seconds


class Browser:
    def __init__(self, program, folder):
        self.downloads = folder / "downloads"
        self.events = []
        self.pending = b""
        self.session = None
        self.last_id = 0
        commands, self.writer = os.pipe()
        self.reader, replies = os.pipe()

        def connect():
            """Chromium reads descriptor 3 and writes 4."""
            ends = [fcntl.fcntl(end, fcntl.F_DUPFD_CLOEXEC, 5) for end in (commands, replies)]
            os.dup2(ends[0], 3)
            os.dup2(ends[1], 4)

        sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
        self.process = subprocess.Popen(
            [program, *FLAGS, *sandbox, f"--user-data-dir={folder / 'profile'}", "about:blank"],
            preexec_fn=connect, close_fds=False, stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL)
        os.close(commands)
        os.close(replies)
        self.send("Browser.setDownloadBehavior", behavior="allow", eventsEnabled=True,
                  downloadPath=str(self.downloads))
        target = self.send("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.send("Target.attachToTarget", targetId=target,
                                 flatten=True)["sessionId"]
        for domain in ["Page", "Runtime", "Log", "Network"]:
            self.send(f"{domain}.enable")
        self.resize(1280, 900)

    def close(self):
        os.close(self.writer)  # which ends the browser
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            os.close(self.reader)

    def receive(self):
        deadline = time.monotonic() + PATIENCE
        while b"\0" not in self.pending:
            ready = select.select([self.reader], [], [], max(0, deadline - time.monotonic()))[0]
            block = os.read(self.reader, 1 << 20) if ready else b""
            assert block, "the browser does not answer"
            self.pending += block
        text, self.pending = self.pending.split(b"\0", 1)
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def send(self, method, **params):
        self.last_id += 1
        session = {"sessionId": self.session} if self.session else {}
        command = {"id": self.last_id, "method": method, "params": params, **session}
        os.write(self.writer, json.dumps(command).encode() + b"\0")
        while (reply := self.receive()).get("id") != self.last_id:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def resize(self, width, height):
        self.send("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def open(self, path):
        self.events.clear()
        self.send("Page.navigate", url=path.resolve().as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()

    def complaints(self):
        """Exceptions, log entries, dialogs, and requests for anything but the page itself."""
        self.evaluate("0")
        fetched = [sent for sent in self.seen("Network.requestWillBeSent")[1:]
                   if not sent["request"]["url"].startswith(("data:", "blob:"))]
        return fetched + [event for method in ["Runtime.exceptionThrown", "Log.entryAdded",
                                               "Page.javascriptDialogOpening"]
                          for event in self.seen(method)]

    def evaluate(self, expression):
        reply = self.send("Runtime.evaluate", expression=expression, returnByValue=True,
                          awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def texts(self, selector):
        return self.evaluate(f"[...document.querySelectorAll({json.dumps(selector)})]"
                             ".map(node => node.textContent)")

    def box(self, selector):
        """Scroll to an element, and return its left, top, width and height."""
        return self.evaluate(f"""{{
            const node = document.querySelector({json.dumps(selector)});
            node.scrollIntoView({{block: "center"}});
            const box = node.getBoundingClientRect();
            [box.left, box.top, box.width, box.height];
        }}""")

    def mouse(self, action, x, y, **details):
        self.send("Input.dispatchMouseEvent", type=f"mouse{action}", x=x, y=y, **details)

    def drag(self, start, end, **details):
        self.mouse("Moved", *start)
        self.mouse("Pressed", *start, button="left", clickCount=1, **details)
        self.mouse("Moved", *end, button="left", **details)
        self.mouse("Released", *end, button="left", clickCount=1, **details)

    def click(self, selector, shift=False):
        left, top, width, height = self.box(selector)
        middle = (left + width / 2, top + height / 2)
        self.drag(middle, middle, modifiers=8 if shift else 0)

    def press(self, key):
        self.send("Input.dispatchKeyEvent", type="keyDown", key=key)

    def download(self):
        """Wait for the file that the page is saving."""
        while not any(news["state"] == "completed"
                      for news in self.seen("Browser.downloadProgress")):
            self.receive()
        return self.downloads / self.seen("Browser.downloadWillBegin")[-1]["suggestedFilename"]

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.send("Page.captureScreenshot")["data"]))

"""Start the real app, and speak to it as its page does."""

import contextlib
import http.client
import json
import os
import shutil
from urllib.parse import parse_qs, urlsplit

import psutil

from tests.support import commands

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def environment(folder):
    """The app keeps all its files in that folder."""
    return os.environ | {
        "VIDINTERP_DATA": str(folder / "data"),
        "VIDINTERP_CACHE": str(folder / "cache"),
        "WAKEPY_FAKE_SUCCESS": "1",
    }


def launch_chromium(playwright):
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


class RunningApp:
    def __init__(self, folder, *words, **variables):
        self.folder, self._log = folder, folder / "stderr.txt"
        with self._log.open("ab") as log:
            env = environment(folder) | variables
            self.process = commands.start("app", "--no-browser", *words, env=env, stderr=log)
        self.address = self.process.stdout.readline().decode().strip()
        assert self.address, self.log
        parts = urlsplit(self.address)
        self.port, self.origin = parts.port, f"http://{parts.netloc}"
        self.cookie = f"vidinterp-{self.port}={parse_qs(parts.query)['token'][0]}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def kill(self):
        """As a power cut would."""
        with contextlib.suppress(psutil.NoSuchProcess):
            for each in [psutil.Process(self.process.pid), *commands.children_of(self.process)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()
        self.process.wait()
        self.process.stdout.close()

    def request(self, method, path, body=None, headers=None):
        """The response, with its `data` read. With no `headers`, it carries the cookie."""
        with contextlib.closing(
            http.client.HTTPConnection("127.0.0.1", self.port, timeout=commands.LIMIT)
        ) as connection:
            connection.request(method, path, body, {"Cookie": self.cookie} if headers is None else headers)
            response = connection.getresponse()
            response.data = response.read()
            return response

    def get(self, path):
        response = self.request("GET", f"/api/{path}")
        assert response.status == 200, response.data
        return json.loads(response.data) if response.getheader("Content-Type") == "application/json" else response.data

    def post(self, route, status=200, **values):
        response = self.request("POST", f"/api/{route}", json.dumps(values))
        assert response.status == status, response.data
        return json.loads(response.data)

    def facts(self):
        return {key: value for key, value in self.get("state")["changes"].items() if value is not None}

    def sources(self):
        return [value for key, value in self.facts().items() if key.startswith("source/")]

    def jobs(self):
        facts = self.facts()
        return [facts[f"job/{each}"] for each in facts["queue"]["order"]]

    def until(self, condition):
        """Asks again whenever something has changed."""

        def check():
            revision = self.get("state")["revision"]
            return condition() or not self.get(f"state?since={revision}&wait")

        return commands.wait_for(check, describe=lambda: f"{self.facts()} {self.log}")

    def read_sources(self, count):
        def when_read():
            sources = self.sources()
            return len(sources) == count and all(each["state"] != "reading" for each in sources) and sources

        return self.until(when_read)

    def ended_jobs(self):
        self.until(lambda: all(each["state"] not in ("waiting", "running") for each in self.jobs()))
        return self.jobs()

"""The real program, on loopback. It is $COURANT, or build/courant."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import requests
from playwright.sync_api import expect, sync_playwright
from problems import HEAT

ROOT = Path(__file__).resolve().parents[2]
COURANT = ROOT / os.environ.get("COURANT", "build/courant")
FRIEND = "http://friend.test:8000"

os.environ["no_proxy"] = "*"


class Server:
    def __init__(self, folder, *flags):
        command = [COURANT, "serve", "--port", "0", "--db", folder / "test.db", *flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.url = self.process.stdout.readline().split()[-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate(timeout=60)
        assert self.process.returncode == 0

    def call(self, method, path, **options):
        return requests.request(method, self.url + path, timeout=120, **options)

    def get(self, path, **options):
        return self.call("GET", path, **options)

    def post(self, path, body):
        return self.call("POST", path, json=body)

    def run(self, spec):
        """The path of the job, once it has ended."""
        reply = self.post("/v1/run", spec)
        assert reply.status_code in (200, 422), reply.text
        return f"/v1/jobs/{reply.json()['id']}"

    def submit(self, spec):
        return self.post("/v1/jobs", spec).headers["Location"]


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "heat.json").write_text(json.dumps(HEAT))
    models = f"rod={folder / 'heat.json'},heat={ROOT / 'api/examples/heat.json'}"
    with Server(folder, "--workers", "2", "--cors", f"https://a.test,{FRIEND}/", "--model", models) as running:
        yield running


@pytest.fixture
def courant(tmp_path):
    """Runs the program in a folder of its own, with a spec on standard input."""

    def run(*words, spec=None, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.run(
            [COURANT, *words], input=json.dumps(spec), text=True, cwd=tmp_path, timeout=120, check=False, **options
        )

    return run


@pytest.fixture(scope="session")
def browser():
    expect.set_options(timeout=60000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture(scope="session")
def tab(browser, server):
    context = browser.new_context(base_url=server.url, permissions=["clipboard-read", "clipboard-write"])
    context.set_default_timeout(60000)
    return context.new_page()


@pytest.fixture
def page(tab, server):
    """A blank tab, which must meet no error and ask nothing of another host."""
    faults = []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "request": lambda request: server.url in request.url or faults.append(request.url),
    }
    tab.goto("about:blank")
    tab.set_viewport_size({"width": 1280, "height": 800})
    tab.emulate_media(color_scheme="light", reduced_motion="reduce")
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


def pytest_unconfigure(config):
    """The closing line that every suite of this project has."""
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    failed = len(stats.get("failed", [])) + len(stats.get("error", []))
    print(f"{len(stats.get('passed', []))} passed, {failed} failed")

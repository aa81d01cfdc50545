"""courant run, here and on a server, and the snippets of the docs."""

import json
import os
import pty
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import COURANT, ROOT
from problems import DECAY, ENDLESS, HEAT

MIDDLE = np.exp(-0.1 * np.pi**2)


@pytest.fixture(params=["here", "there"])
def run(request, courant, server):
    where = ["--server", server.url] if request.param == "there" else []
    return lambda spec, *flags, **options: courant("run", "-", *where, *flags, spec=spec, **options)


def test_files_are_written_even_if_an_expectation_fails(run, tmp_path):
    done = run(HEAT | {"expect": "middle > 1"}, "--out", "r.npz", "--plot", "u.png", "--junit", "r.xml")
    assert done.returncode == 1
    assert json.loads(done.stdout)["result"]["values"]["middle"] == pytest.approx(MIDDLE, abs=1e-6)
    arrays = np.load(tmp_path / "r.npz")
    np.testing.assert_allclose(arrays["u"][-1], MIDDLE * np.sin(np.pi * arrays["x"]), atol=1e-6)
    assert (tmp_path / "u.png").read_bytes().startswith(b"\x89PNG")
    assert len(ElementTree.parse(tmp_path / "r.xml").findall(".//failure")) == 1


def test_a_data_file_beside_the_spec(run, tmp_path):
    (tmp_path / "rate.csv").write_text("t,r\n0,2\n0.3,2\n0.6,2\n1,2\n")
    done = run(DECAY | {"equations": ["y' = -r*y"], "data": "rate.csv"}, "--inline")
    assert done.returncode == 0
    assert json.loads(done.stdout)["result"]["arrays"]["y"]["data"][-1] == pytest.approx(np.exp(-2), abs=1e-6)


def test_a_refusal(run, tmp_path):
    done = run(DECAY | {"equations": ["y' = 2*/y"]}, "--out", "r.npz")
    assert (done.returncode, json.loads(done.stdout)["code"]) == (2, "syntax")
    assert not (tmp_path / "r.npz").exists()


@pytest.mark.parametrize("is_remote", [False, True])
def test_a_progress_bar_on_a_terminal(server, is_remote):
    screen, terminal = pty.openpty()
    command = [COURANT, "run", "-", *(["--server", server.url] if is_remote else [])]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as running:
        os.close(terminal)
        running.stdin.write(json.dumps(ENDLESS).encode())
        running.stdin.close()
        shown = os.read(screen, 1 << 10)
        running.kill()
    os.close(screen)
    server.call("DELETE", server.submit(ENDLESS))
    assert re.match(rb"\r\[[# ]{30}\] +\d+%  [\d.]+ s", shown)


@pytest.mark.parametrize("flags", [("--plot", "u.gif"), ("--out", "missing/\x1b[2J\nr.npz")])
def test_a_bad_file_name_is_refused_before_solving_in_one_plain_line(courant, flags):
    done = courant("run", "-", *flags, spec=ENDLESS)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr[:-1].isprintable()


def test_a_server_that_is_not_courant(courant, server):
    done = courant("run", "-", "--server", f"{server.url}/web", spec=DECAY)
    assert done.returncode == 1
    assert "404" in done.stdout


SNIPPETS = re.findall(r"```(sh|python|js)\n(.*?)```", (ROOT / "docs/clients.md").read_text(), re.DOTALL)
INTERPRETERS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"], "js": ["node", "--input-type=module", "-e"]}


@pytest.mark.parametrize(
    ("language", "code"), [s for s in SNIPPETS if "localhost:8080" in s[1]], ids=lambda text: text[:6]
)
def test_a_snippet_of_the_docs_prints_the_answer(server, tmp_path, language, code):
    code = code.replace("localhost:8080", server.url.removeprefix("http://"))
    printed = subprocess.check_output([*INTERPRETERS[language], code], cwd=tmp_path, text=True, timeout=120)
    assert any(abs(float(number) - MIDDLE) < 1e-6 for number in re.findall(r"0\.\d+", printed))

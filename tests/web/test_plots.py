"""plot.svg and plot.png. A browser decodes the pixels."""

import base64
from xml.etree import ElementTree

import numpy as np
import problems
import pytest

SVG = "{http://www.w3.org/2000/svg}"
DARKEST, BRIGHTEST, REGION, FIRST_LINE = (0x44, 0x01, 0x54), (0xFD, 0xE7, 0x25), (0x7F, 0xB0, 0xE0), (0x1F, 0x66, 0xC1)

FIND_COLOUR = """async ([png, colour]) => {
  const image = await createImageBitmap(new Blob([Uint8Array.from(atob(png), (c) => c.charCodeAt())]));
  const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
  pen.drawImage(image, 0, 0);
  const {data} = pen.getImageData(0, 0, image.width, image.height), found = [];
  for (let k = 0; k < data.length / 4; k++)
    if (colour.every((part, c) => Math.abs(data[4 * k + c] - part) < 6)) found.push(k);
  return [image.width, found.join()];
}"""


@pytest.fixture
def where(server, page):
    """The x and y of the pixels of a colour."""

    def find(spec, colour):
        png = server.get(f"{server.run(spec)}/plot.png").content
        width, found = page.evaluate(FIND_COLOUR, [base64.b64encode(png).decode(), colour])
        y, x = np.divmod(np.array(found.split(","), int), width)
        return x, y

    return find


def words(server, spec, query=""):
    reply = server.get(f"{server.run(spec)}/plot.svg{query}")
    assert reply.headers["Content-Type"] == "image/svg+xml"
    return ElementTree.fromstring(reply.content).findtext(f"{SVG}desc").split("\n")


@pytest.mark.parametrize(
    ("name", "panels"),
    [
        ("CIRCLE", ["p, q against t", "phase portrait: q against p"]),
        ("HEAT", ["u: u against x", "u: t against x"]),
        ("WAVE", ["|u|: |u| against x", "|u|: t against x"]),
        ("RAMP", ["u: y against x"]),
        ("TRIANGLE", ["u: y against x"]),
        ("CUBE", ["u, t = 1, z = 3.142: y against x"]),
        ("STUDY", ["convergence: error against h", "y against t"]),
        ("CHECK", ["convergence: error against h"]),
        ("SWEEP", ["end: end against a"]),
        ("REGION", ["stable where shaded: Im λ·dt against Re λ·dt"]),
        ("SPECTRUM", ["eigenvalues: imaginary part against real part", "|eigenvectors|: |eigenvectors| against row"]),
        ("FAN", ["characteristics: t against x", "u: u against x"]),
    ],
)
def test_the_natural_picture(server, name, panels):
    assert words(server, getattr(problems, name))[-len(panels) :] == panels


def test_a_map_is_the_right_way_round_and_to_scale(where):
    (left, rows), (right, _) = (where(problems.RAMP, colour) for colour in (DARKEST, BRIGHTEST))
    assert (np.median(right) - np.median(left)) / np.ptp(rows) == pytest.approx(2, rel=0.03)


def test_eulers_region_is_a_disc(where):
    x, y = where(problems.REGION, REGION)
    assert np.hypot(x - x.mean(), y - y.mean()).max() == pytest.approx(np.sqrt(len(x) / np.pi), rel=0.03)


@pytest.mark.parametrize(
    "method",
    [{"space": "chebyshev", "points": 5}, {"space": "fourier", "points": 7}, {"space": "fourier", "points": 8}],
)
def test_a_few_spectral_nodes_draw_as_their_curve(where, method):
    spec = {"equations": "u_xx - u = 2 - x^2", "domain": {"x": [0, 1]}, "conditions": ["u(0) = 0", "u(1) = 1"]}
    curve = np.square
    if method["space"] == "fourier":
        spec = {"equations": "u - u_xx = 1 - 2*cos(x)", "domain": {"x": [0, "2*pi"]}, "periodic": "x"}

        def curve(share):
            return np.sin(share * np.pi * (1 - 1 / method["points"])) ** 2

    x, y = where(spec | {"method": method}, FIRST_LINE)
    assert np.abs((y.max() - y) / np.ptp(y) - curve((x - x.min()) / np.ptp(x))).max() < 0.012


def test_trouble_is_written_on_the_picture(server):
    assert words(server, problems.BLOW_UP)[1].startswith("failed: ")
    assert words(server, problems.DECAY | {"expect": "estimate < 0"})[1] == "an expectation failed"


def test_one_array_can_be_chosen(server):
    assert words(server, problems.CIRCLE, "?array=q")[1:] == ["q against t"]
    assert server.get(f"{server.run(problems.CIRCLE)}/plot.png?array=r").json()["code"] == "unknown_name"


@pytest.mark.parametrize("start", [0, 1e-310, 1e305])
def test_flat_and_extreme_values_are_drawn(server, start):
    assert words(server, problems.DECAY | {"equations": "y' = 0", "conditions": f"y(0) = {start}"})[-1] == "y against t"


def test_a_users_text_stays_text(server):
    reply = server.get(f"{server.run(problems.DECAY | {'name': problems.HOSTILE + 'é' * 999})}/plot.svg")
    root = ElementTree.fromstring(reply.content)
    assert root.findtext(f"{SVG}title").startswith(problems.HOSTILE.replace("\x01", "\ufffd"))
    assert root.find(f".//{SVG}script") is None
    assert "Evil" not in str(reply.headers)


def test_a_sweep_of_lists_shows_their_first_items(server):
    spec = problems.SWEEP | {"events": [{"name": "half", "when": "y = 0.5"}], "report": None}
    assert words(server, spec)[-1] == "half[0]: half[0] against a"

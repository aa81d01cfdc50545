"""UM-Bridge, through its own client."""

import json

import numpy as np
import pytest
import umbridge
from problems import DECAY


@pytest.fixture(scope="module")
def model(server):
    return umbridge.HTTPModel(f"{server.url}/umbridge", "rod")


def test_the_model_describes_itself(server, model):
    assert server.get("/umbridge/Info").json() == {"protocolVersion": 1.0, "models": ["rod", "heat"]}
    assert (model.get_input_sizes(), model.get_output_sizes()) == ([2], [2])
    assert model.supports_evaluate()
    assert not model.supports_gradient()


@pytest.mark.parametrize(("config", "error"), [({}, 3e-6), ({"tolerance": 1e-10}, 3e-10)])
def test_inputs_and_outputs_are_in_alphabetical_order(model, config, error):
    middle = 3 * np.exp(-0.2 * np.pi**2)
    np.testing.assert_allclose(model([[3, 0.2]], config), [[2 / np.pi * middle, middle]], rtol=0, atol=error)


@pytest.mark.parametrize(
    ("route", "body", "status", "kind"),
    [
        ("Evaluate", {"name": "cold", "input": [[1, 1]]}, 400, "ModelNotFound"),
        ("InputSizes", [], 400, "InvalidInput"),
        ("Evaluate", {"input": [[1]]}, 400, "InvalidInput"),
        ("Evaluate", {"input": [[1, "1"]]}, 400, "InvalidInput"),
        ("Evaluate", {"input": [[1, 1], [1, 1]]}, 400, "InvalidInput"),
        ("Evaluate", {"input": [[1, 1]], "config": {"level": 2}}, 400, "InvalidInput"),
        ("Evaluate", {"input": [[1, 1]], "config": {"tolerance": -1}}, 400, "InvalidInput"),
        ("Evaluate", {"input": [[1, 1]], "config": {"method": {"points": 5}, "tolerance": 1e-9}}, 500, "InvalidOutput"),
        (
            "Evaluate",
            {"input": [[1, 1]], "config": {"method": {"points": 65, "stepper": "euler", "dt": 0.01}}},
            500,
            "InvalidOutput",
        ),
        ("Gradient", {}, 400, "UnsupportedFeature"),
        ("Nowhere", {}, 404, "InvalidInput"),
    ],
)
def test_errors_have_the_protocols_form(server, route, body, status, kind):
    reply = server.post(f"/umbridge/{route}", {"name": "rod"} | body if isinstance(body, dict) else body)
    assert reply.status_code == status
    assert reply.json() == {"error": {"type": kind, "message": reply.json()["error"]["message"]}}


@pytest.mark.parametrize(
    ("flag", "words"), [("m=spec.json", "needs a report"), ("m=none.json", "cannot read"), ("spec.json", "NAME=")]
)
def test_a_bad_model_stops_the_server_from_starting(courant, tmp_path, flag, words):
    (tmp_path / "spec.json").write_text(json.dumps(DECAY))
    done = courant("serve", "--port", "0", "--model", flag)
    assert done.returncode != 0
    assert words in done.stderr

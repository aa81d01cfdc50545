"""Events, CORS, caching, compression and result.npz."""

import gzip
import io
import json
import zipfile

import numpy as np
import pytest
from conftest import FRIEND, Server
from problems import BLOW_UP, DECAY, ENDLESS, HEAT, SWEEP, WAVE


def events(reply):
    assert reply.headers["Content-Type"] == "text/event-stream"
    for line in reply.iter_lines(chunk_size=None, decode_unicode=True):
        if line.startswith("event: "):
            name = line.removeprefix("event: ")
        elif line.startswith("data: "):
            yield name, json.loads(line.removeprefix("data: "))


def test_events_follow_a_job_to_its_end(server):
    job = server.submit(ENDLESS)
    feed = events(server.get(f"{job}/events", stream=True))
    assert next(feed)[0] == "status"
    moves = (data["progress"] for name, data in feed if name == "progress")
    assert 0 < next(moves) < next(moves) < 1
    server.call("DELETE", job)
    *_, status, end = feed
    assert (status[0], status[1]["status"]) == ("status", "cancelled")
    assert (end[0], end[1]["error"]["code"]) == ("end", "cancelled")


def test_events_of_an_ended_job_hold_its_result(server):
    (first, _), (last, job) = events(server.get(f"{server.run(HEAT)}/events"))
    assert (first, last) == ("status", "end")
    assert job["result"]["values"]["middle"] == pytest.approx(np.exp(-0.1 * np.pi**2), abs=1e-6)
    assert server.get(f"/v1/jobs/{'0' * 64}/events").status_code == 404


def test_a_server_stops_cleanly_with_listeners_gone_and_present(tmp_path):
    with Server(tmp_path, "--workers", "1") as server:
        running, queued = server.submit(ENDLESS), server.submit(DECAY)
        replies = [server.get(f"{job}/events", stream=True) for job in (running, running, queued)]
        feeds = [events(reply) for reply in replies]
        assert [next(feed)[0] for feed in feeds] == ["status"] * 3
        replies[0].close()
        assert server.get(f"{queued}/plot.png").status_code == 404
    assert "end" not in [name for feed in feeds[1:] for name, _ in feed]


def test_only_the_given_origins_may_read(server):
    for path in ("/v1/methods", "/nowhere"):
        friend = server.get(path, headers={"Origin": FRIEND}).headers
        assert friend["Access-Control-Allow-Origin"] == FRIEND
        assert "X-Shape" in friend["Access-Control-Expose-Headers"]
    for stranger in ("http://friend.test", f"{FRIEND}0", "null"):
        headers = server.get("/v1/methods", headers={"Origin": stranger}).headers
        assert "Access-Control-Allow-Origin" not in headers
        assert "Origin" in headers["Vary"]


def test_preflights(server):
    asking = {"Access-Control-Request-Method": "POST"}
    reply = server.call("OPTIONS", "/v1/run", headers=asking | {"Origin": FRIEND})
    assert reply.status_code == 204
    assert "Authorization" in reply.headers["Access-Control-Allow-Headers"]
    assert server.call("OPTIONS", "/v1/run", headers=asking | {"Origin": "http://b.test"}).status_code == 403


@pytest.mark.parametrize("origin", ["example.org", "https://example.org/app", "https://*.example.org"])
def test_an_origin_that_could_never_match_is_refused(courant, origin):
    assert courant("serve", "--port", "0", "--cors", origin).returncode == 2


@pytest.mark.parametrize(
    "path", ["/", "/web/main.js", "/openapi.json", "{}", "{}/arrays/u", "{}/result.npz", "{}/plot.svg", "{}/plot.png"]
)
def test_etag_and_head(server, path):
    path = path.format(server.run(HEAT))
    whole, head = server.get(path), server.call("HEAD", path)
    assert (whole.status_code, head.status_code, head.content) == (200, 200, b"")
    assert head.headers["Content-Type"] == whole.headers["Content-Type"]
    assert server.get(path, headers={"If-None-Match": head.headers["ETag"]}).status_code == 304
    assert server.get(path, headers={"If-None-Match": '"other"'}).status_code == 200


@pytest.mark.parametrize("times", [101, 20001])
def test_large_json_is_compressed_on_request(server, times):
    path = server.run(HEAT | {"output": {"t": times}}) + "/arrays/u"
    plain = server.get(path, headers={"Accept-Encoding": "gzip;q=0, br"})
    packed = server.get(path, headers={"Accept-Encoding": "br, gzip"}, stream=True)
    body = packed.raw.read()
    assert "Content-Encoding" not in plain.headers
    assert gzip.decompress(body) == plain.content
    assert len(body) < 0.6 * len(plain.content)
    assert packed.headers["ETag"] == "W/" + plain.headers["ETag"]
    assert "Content-Encoding" not in server.get(f"{path}.npy").headers


def test_npz_holds_every_array(server):
    job = server.run(WAVE | {"output": {"t": 301, "x": 256}})
    content = server.get(f"{job}/result.npz").content
    assert zipfile.ZipFile(io.BytesIO(content)).testzip() is None
    arrays = np.load(io.BytesIO(content))
    assert arrays.files == ["t", "x", "u"]
    np.testing.assert_allclose(arrays["u"], np.exp(1j * (arrays["x"] - arrays["t"][:, None])), atol=1e-6)
    assert arrays["u"].tobytes() == server.get(f"{job}/arrays/u.bin").content


def test_npz_of_a_failed_job_and_of_one_without_arrays(server):
    failed, empty = (
        np.load(io.BytesIO(server.get(f"{server.run(spec)}/result.npz").content)) for spec in (BLOW_UP, SWEEP)
    )
    assert 0.9 < failed["t"][-1] <= 1
    assert empty.files == []

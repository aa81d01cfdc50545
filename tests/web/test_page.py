"""The page, in headless Chromium."""

import json
import re
import subprocess
import sys

import numpy as np
import problems
import pytest
from playwright.sync_api import expect


def field(page, label):
    return page.get_by_label(label, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_job(page, server, spec):
    page.goto(f"/#job={server.run(spec).split('/')[-1]}")
    page.wait_for_selector(".facts")
    page.wait_for_selector("[aria-busy]", state="detached")


def open_editor(page):
    page.goto("/")
    expect(field(page, "Equations")).to_have_value("u_t = D*u_xx")


def probe(page, chart=0, across=0.6, down=0.4):
    """The values under the pointer, by name."""
    canvas = page.locator("canvas").nth(chart)
    box = canvas.bounding_box()
    canvas.hover(position={"x": across * box["width"], "y": down * box["height"]})
    page.evaluate("new Promise(requestAnimationFrame)")
    shown = page.locator(".probe").nth(chart)
    expect(shown).to_be_visible()
    return {name: float(value) for name, value in re.findall(r"(?m)^(.+?) = (\S+)", shown.inner_text())}


def test_one_click_gives_a_moving_solution_with_its_error(page):
    page.emulate_media(reduced_motion="no-preference")
    page.goto("/")
    page.click("[data-example=heat]")
    expect(page.locator(".player output")).to_have_text(re.compile(r"t = 0\.\d"))
    press(page, "Pause")
    facts = page.locator(".facts")
    expect(facts).to_contain_text(re.compile(r"within 1e-6.*Why: \w.*middle0\.3727\d+ ± \d"))
    page.get_by_role("slider").press("End")
    seen = probe(page)
    assert seen["u"] == pytest.approx(np.exp(-0.1 * np.pi**2) * np.sin(np.pi * seen["x"]), abs=3e-6)


def test_an_equation_of_ones_own_by_keyboard(page):
    open_editor(page)
    press(page, "Clear")
    field(page, "Equations").fill("u_t = -c*u_x")
    page.get_by_label("periodic").first.press("Space")
    field(page, "Conditions").focus()
    for text in ("u(t=0) = sin(2*pi*x)", "c = 1/4", "start = u(x=0)"):
        page.keyboard.insert_text(text)
        page.keyboard.press("Tab")
    page.keyboard.press("Control+Enter")
    value = page.locator(".facts td")
    expect(value).to_contain_text("±")
    assert float(value.inner_text().split()[0]) == pytest.approx(-1, abs=1e-6)
    page.locator("canvas").first.press("ArrowRight")
    expect(page.locator(".probe").first).to_contain_text("u = ")


def test_errors_are_underlined_at_their_column(page):
    open_editor(page)
    for label, text, marked, words in [
        ("Equations", "\n  u_t = π*D*u_xx + sine(x)", "sine", "sin"),
        ("Parameters", "a = 1\nD = 2 + nope", "nope", "nope"),
        ("Parameters", "D = 1\nD = 2", "D = 2", "twice"),
        ("More", '{"method": {"steper": "rk4"}}', "steper", "stepper"),
        ("More", '{"exact": {"u": "\\u03c0*x + wrong"}}', "wrong", "wrong"),
        ("More", '{"timeout": 1e999}', "1e999", "line 1"),
    ]:
        before = field(page, label).input_value()
        field(page, label).fill(text)
        page.keyboard.press("Control+Enter")
        expect(page.locator("mark")).to_have_text(marked)
        expect(page.get_by_role("alert")).to_contain_text(words)
        field(page, label).fill(before)


def test_every_example_passes_through_the_form_unchanged(page, server):
    open_editor(page)
    specs = [server.get(row["url"]).json() for row in server.get("/v1/examples").json()["examples"]]
    expect(page.locator(".tile")).to_have_count(len(specs))
    returned = page.evaluate(
        """async (specs) => {
          const editor = await import("./web/editor.js"), returned = [];
          for (const spec of specs) {
            editor.load(spec);
            await editor.withSpec((read) => returned.push(read));
          }
          return JSON.stringify(returned);
        }""",
        specs,
    )
    for spec in specs:
        spec.update(
            {key: [spec[key]] for key in ("equations", "conditions", "periodic") if isinstance(spec.get(key), str)}
        )
    assert json.loads(returned) == specs


def test_json_progress_and_cancelling(page):
    open_editor(page)
    press(page, "JSON")
    field(page, "Spec").fill(json.dumps(problems.ENDLESS))
    page.keyboard.press("Control+Enter")
    expect(page.locator("progress")).to_have_attribute("value", re.compile("[1-9]"))
    press(page, "Cancel")
    expect(page.locator("#stage")).to_contain_text("the job was cancelled")
    press(page, "Form")
    expect(field(page, "Equations")).to_have_value("y' = -y")


def test_a_phase_portrait(page, server):
    open_job(page, server, problems.CIRCLE)
    seen = probe(page, 1)
    assert np.hypot(seen["p"], seen["q"]) == pytest.approx(1, abs=1e-5)


def test_a_map_and_a_slice(page, server):
    open_job(page, server, problems.RAMP)
    seen = probe(page, across=0.7)
    assert seen["u"] == pytest.approx(seen["x"], abs=1e-3)
    open_job(page, server, problems.CUBE)
    page.get_by_label("Slice across").select_option("x")
    expect(page.locator("figcaption")).to_contain_text("at x =")
    seen = probe(page)
    assert seen["u"] == pytest.approx(np.exp(-1) * np.cos(seen["z"]), abs=1e-3)


def test_the_parts_of_a_complex_field(page, server):
    open_job(page, server, problems.WAVE)
    page.get_by_label("Part").select_option("Im u")
    expect(page.locator("figcaption").last).to_contain_text("Im u")
    seen = probe(page, 1)
    assert seen["Im u"] == pytest.approx(np.sin(seen["x"] - seen["t"]), abs=1e-3)


def test_convergence_spectra_regions_and_sweeps(page, server):
    open_job(page, server, problems.STUDY)
    expect(page.locator("figcaption")).to_contain_text("slope 2.00")
    open_job(page, server, problems.CHECK)
    seen = probe(page, across=0.9)
    assert seen["error"] == pytest.approx(seen["h"] ** 3)
    open_job(page, server, problems.SPECTRUM)
    assert probe(page, down=0.1)["imaginary part"] == pytest.approx(2)
    open_job(page, server, problems.REGION)
    seen = probe(page, across=0.5)
    assert seen["region"] == pytest.approx(np.hypot(1 + seen["Re λ·dt"], seen["Im λ·dt"]), abs=2e-3)
    open_job(page, server, problems.SWEEP)
    seen = probe(page)
    assert seen["end"] == pytest.approx(np.exp(-seen["a"]), abs=1e-5)


def test_a_solution_along_its_characteristics(page, server):
    open_job(page, server, problems.FAN)
    seen = probe(page, across=0.7)
    assert seen["u"] == pytest.approx(-2 * seen["x"], abs=1e-5)


def test_failure_and_the_verdict_are_in_plain_view(page, server):
    open_job(page, server, problems.BLOW_UP | {"expect": "estimate < 0"})
    expect(page.locator(".fault.bad")).to_be_in_viewport()
    expect(page.get_by_text("checks failed")).to_be_in_viewport()


def test_what_is_copied_runs_and_what_is_downloaded_loads(page, server, tmp_path):
    open_job(page, server, problems.HEAT | {"name": "''' $(touch x) `touch x`\nEOF\n\\", "estimate": True})
    for name, interpreter in (("curl", "sh"), ("Python", sys.executable)):
        press(page, name)
        expect(page.get_by_text("copied")).to_be_visible()
        code = page.evaluate("navigator.clipboard.readText()")
        assert "0.372707" in subprocess.check_output([interpreter, "-c", code], cwd=tmp_path, text=True)
        press(page, "Close")
    assert list(tmp_path.iterdir()) == []
    with page.expect_download() as download:
        press(page, "result.npz")
    assert np.load(download.value.path()).files == ["t", "x", "u"]


def test_a_users_text_stays_text_and_recent_jobs_reopen(page, server):
    text = problems.HOSTILE.split(" &")[0]
    server.run(problems.DECAY | {"name": text, "report": {text: "y"}})
    page.goto("/#recent")
    page.get_by_role("link", name=text, exact=True).click()
    expect(page.locator(".facts th")).to_have_text(text)
    expect(page.locator("h1")).to_have_text(text)
    expect(field(page, "Name")).to_have_value(text)
    expect(page.locator("main img, main script")).to_have_count(0)


def test_the_token_is_sent_as_a_bearer_header(page):
    page.goto("/#recent")
    for token, header in (("s3cret", "Bearer s3cret"), ("", None)):
        press(page, "Settings")
        field(page, "Token").fill(token)
        with page.expect_request("**/v1/jobs?*") as sent:
            press(page, "Done")
        assert sent.value.headers.get("authorization") == header


def test_the_reference_has_every_route_and_field(page, server):
    page.goto("/#reference")
    page.wait_for_selector("details")
    names = set(page.locator("#stage code").all_text_contents())
    paths = server.get("/openapi.json").json()["paths"]
    assert {f"{method.upper()} {path}" for path in paths for method in paths[path]} < names
    assert {name for kind in server.get("/v1/methods").json()["kinds"] for name in kind["fields"]} < names


def test_a_phone_in_the_dark(page, server):
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    open_job(page, server, problems.HEAT)
    expect(page.locator("canvas").first).to_be_in_viewport(ratio=1)
    expect(page.locator("body")).to_have_css("background-color", "rgb(14, 18, 24)")
    for name, heading in (("Recent", "Recent jobs"), ("Reference", "Reference"), ("Examples", "Write")):
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.get_by_role("link", name=name, exact=True).click()
        expect(page.locator("h1")).to_contain_text(heading)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_mesh(page, server):
    open_job(page, server, problems.TRIANGLE)
    seen = probe(page, across=0.48, down=0.6)
    assert seen["u"] == pytest.approx(seen["x"] * seen["y"], abs=1e-3)
    assert seen["u"] > 0

"""/openapi.json, held to the code's own tables, to the examples and to real replies."""

import re
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import problems
import pytest
from conftest import ROOT, Server

EXAMPLES = sorted(path.stem for path in (ROOT / "api/examples").glob("*.json"))


@pytest.fixture(scope="module")
def document(server):
    return server.get("/openapi.json").json()


def follow(document, node):
    for part in node["$ref"].split("/")[1:] if "$ref" in node else []:
        document = node = document[part]
    return node


def nodes(tree):
    if isinstance(tree, dict):
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else []:
        yield from nodes(child)


def validate(document, schema, instance):
    jsonschema_rs.Draft202012Validator(schema | {"components": document["components"]}).validate(instance)


def check_reply(document, path, reply):
    responses = document["paths"][path][reply.request.method.lower()]["responses"]
    response = follow(
        document,
        responses[str(reply.status_code)] if reply.ok else responses.get(str(reply.status_code), responses["default"]),
    )
    content = response["content"][reply.headers["Content-Type"].split(";")[0]]
    if "schema" in content:
        validate(document, content["schema"], reply.json())


def test_every_reference_leads_somewhere(document):
    assert all(follow(document, node) for node in nodes(document) if "$ref" in node)


def test_every_route_is_described(document):
    """The routes come from the table; api/openapi.json must say what each answers."""
    table = (ROOT / "server/routes.c").read_text()
    count = len(re.findall(r'\{"(?:GET|POST|PUT|DELETE)",\s[^,]+,\s+(?!NULL)\w', table))
    operations = {
        (path, method): operation for path, item in document["paths"].items() for method, operation in item.items()
    }
    assert len(operations) == count
    assert [route for route, operation in operations.items() if "responses" not in operation] == []


def test_every_kind_and_field_is_described(server, document):
    schemas = [follow(document, link) for link in document["components"]["schemas"]["Spec"]["oneOf"]]
    kinds = server.get("/v1/methods").json()["kinds"]
    assert {s["title"]: list(s["properties"]) for s in schemas} == {k["name"]: k["fields"] for k in kinds}
    bare = [
        (s["title"], name) for s in schemas for name, field in s["properties"].items() if "description" not in field
    ]
    assert bare == [], "describe them under x-fields in api/openapi.json"


def test_every_key_inside_a_field_is_described(document):
    """Each list of keys that the readers in api/ check an object against."""
    source = "".join(path.read_text() for path in (ROOT / "api").glob("*.[ch]"))
    lists = re.findall(r"\b(?!PLANNED)(?:[A-Z]+_)*(?:KEYS|FIELDS)(?:\[\] = \{([^}]*)\}| +\\\n(.*))", source)
    keys = {key for parts in lists for key in re.findall(r'"(\w+)"', "".join(parts))}
    described = {name for node in nodes(document["components"]["schemas"]) for name in node.get("properties", ())}
    assert {"stepper", "when", "omega", "levels"} < keys
    assert keys - described == set()


def test_every_method_is_named(server, document):
    methods, schemas = server.get("/v1/methods").json(), document["components"]["schemas"]
    for family, schema in (("spaces", "SpaceName"), ("steppers", "StepperName")):
        assert {row["name"] for row in methods[family]} <= set(schemas[schema]["enum"])


def test_every_example_is_a_valid_spec(server, document):
    assert sorted(row["name"] for row in server.get("/v1/examples").json()["examples"]) == EXAMPLES
    for name in EXAMPLES:
        check_reply(document, "/v1/examples/{name}", server.get(f"/v1/examples/{name}"))


@pytest.mark.parametrize(
    "fault", [{"equation": []}, {"kind": "guess"}, {"method": {"stepper": "rk99"}}, {"domain": {"t": [0]}}]
)
def test_the_schema_refuses_what_the_service_does(server, document, fault):
    assert server.post("/v1/run", problems.DECAY | fault).status_code == 400
    with pytest.raises(jsonschema_rs.ValidationError):
        validate(document, {"$ref": "#/components/schemas/Spec"}, problems.DECAY | fault)


def test_a_real_job_of_every_kind_fits(server, document):
    examples = [server.get(f"/v1/examples/{name}").json() for name in EXAMPLES]
    one_of_each = {spec.get("kind", "solve"): spec | {"timeout": 1} for spec in examples} | {"solve": problems.WAVE}
    others = [problems.BLOW_UP, problems.STUDY, problems.SWEEP, problems.RAMP, problems.REGION, {"equations": "y' = *"}]
    for spec in [*one_of_each.values(), *others]:
        check_reply(document, "/v1/run", server.post("/v1/run?inline=true", spec))


def test_a_real_reply_of_every_route_that_is_read_fits(server, document):
    job = server.run(problems.HEAT | {"expect": "middle > 0"})
    for path in (path for path, item in document["paths"].items() if "get" in item):
        name = "heat" if "examples" in path else "u"
        reply = server.get(path.format(id=job.split("/")[-1], name=name, file="main.js"))
        assert reply.ok or path.endswith(".vtu"), path
        check_reply(document, path, reply)
    check_reply(document, "/v1/data", server.call("POST", "/v1/data", data="x,k\n0,1\n1,2\n"))


def test_schemathesis_finds_no_server_error_or_mismatch(tmp_path):
    """A spec can fit the schema and still be no equation, so refusals of valid data are no fault."""
    with Server(tmp_path, "--max-timeout", "1") as server:
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
        command += ["--exclude-checks", "positive_data_acceptance", "--phases", "examples,fuzzing"]
        command += ["--max-examples", "8", "--seed", "1", "--suppress-health-check", "all"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stdout

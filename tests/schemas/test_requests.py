import pytest

import kappafit
from kappafit.library.jobs import KINDS
from kappafit.schemas.comparison import MAX_CANDIDATES
from kappafit.schemas.model import MAX_COMPARTMENTS, MAX_PARAMETERS


def nodes(kind):
    """Every node of a request's JSON schema, with its path, but for the inside of a result."""
    whole = KINDS[kind].request.model_json_schema()
    definitions = whole.pop("$defs") | {"FitResult": {}}

    def walk(node, path):
        if isinstance(node, dict):
            yield path, node
            if "$ref" in node:
                yield from walk(definitions[node["$ref"].rpartition("/")[2]], path)
            node = {key: inner for key, inner in node.items() if key not in ("default", "examples")}
        if isinstance(node, dict | list):
            for key, inner in node.items() if isinstance(node, dict) else enumerate(node):
                yield from walk(inner, (*path, key))

    return list(walk(whole, ()))


@pytest.mark.parametrize("kind", KINDS)
def test_every_field_is_explained(kind):
    fields = [(path, node) for path, node in nodes(kind) if path[-2:-1] == ("properties",)]
    explained = {path for path, node in fields if node.get("description")}
    assert explained
    assert {path for path, _ in fields} == explained


@pytest.mark.parametrize("kind", KINDS)
def test_every_list_and_dictionary_has_a_limit(kind):
    limited = {
        path: bool(node.keys() & {"maxItems", "maxProperties"})
        for path, node in nodes(kind)
        if node.get("type") in ("array", "object") and "properties" not in node
    }
    assert limited
    assert [path for path, has_limit in limited.items() if not has_limit] == []


def test_the_limits_leave_room_for_the_largest_models():
    def named(count):
        return {f"x{index}": 1 for index in range(count)}

    one = {"parameters": named(MAX_PARAMETERS), "initial": named(MAX_COMPARTMENTS)}
    assert KINDS["simulate"].request.parse({"model": "sir"} | one).parameters == one["parameters"]
    every = named(MAX_CANDIDATES * MAX_PARAMETERS)
    comparison = {"model": "sir", "series": {"dataset": "cases"}, "parameters": every}
    assert KINDS["compare"].request.parse(comparison).parameters == every
    with pytest.raises(kappafit.InputError, match=r"parameters is .* at most 100 items"):
        kappafit.simulate(model="sir", parameters=named(MAX_PARAMETERS + 1))

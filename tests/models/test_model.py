import math

import numpy as np
import pytest

import kappafit
from kappafit.errors import InputError
from kappafit.models import catalog

SIR = {
    "compartments": ["S", "I", "R"],
    "infected": ["I"],
    "parameters": {"β": 0.4, "lambda": 0.1},
    "helpers": {"new": "force*S", "force": "β*I/N"},
    "equations": {"S": "-new", "I": "new - lambda*I", "R": "lambda*I"},
    "initial": {"S": 999900, "I": 100},
}


def evaluated(expression):
    model = SIR | {"outputs": {"x": expression}}
    return kappafit.simulate(model=model, days=2, tolerance=1e-8).outputs["x"][2]


def warnings(**equations):
    model = SIR | {"equations": SIR["equations"] | equations}
    return [warning.code for warning in kappafit.simulate(model=model, days=2).warnings]


def test_equations_with_awkward_names_match_the_catalog_flows():
    own, known = (kappafit.simulate(model=model, order=0.8) for model in (SIR, "sir"))
    for output in ("active", "new_cases"):
        np.testing.assert_allclose(own.outputs[output], known.outputs[output], rtol=1e-6)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("2*3^2", 18),
        ("-2^2 + 1/2", -3.5),
        ("2^3^2", 512),
        ("1e-2*.5", 0.005),
        ("exp(t) + log(1 + t) + sqrt(t)", math.exp(2) + math.log(3) + math.sqrt(2)),
        ("sin(pi*t/4) + cos(0)", 2),
        ("min(t, 5, 3) + max(β, lambda) + abs(-t)", 4.4),
        ("min(1, 2) + max(1, 2)", 3),
        ("N", 1e6),
    ],
)
def test_expressions_mean_what_they_say(expression, value):
    assert evaluated(expression) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("S + lamda*I", "position 5, 'lamda' is not defined. Did you mean 'lambda'"),
        ("__import__('os')", "position 12, ''' is not allowed"),
        ("S.real", "'.' is not allowed"),
        ("2 S", "write every product with"),
        ("β(S + I)", "Write a product with"),
        ("(S + I", "Check the brackets"),
        ("S, I", "cannot be read"),
        ("", "cannot be read"),
        ("exp(S, I)", "takes one argument"),
        ("9^9^9", "exponent is over"),
        ("((99^99)^99)^99", "infinite"),
        ("S/0", "infinite"),
        ("sqrt(-1)", "not real"),
        ("max(sqrt(-1), S)", "not real"),
        ("-" * 100 + "S", "deep"),
        ("(" * 500 + "S" + ")" * 500, "cannot be read|nested"),
    ],
)
def test_mistakes_are_located(expression, message):
    with pytest.raises(InputError, match=message) as caught:
        evaluated(expression)
    assert caught.value.problems[0].field == "model.outputs.x"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"helpers": {"new": "force", "force": "new"}}, "defined by each other"),
        ({"helpers": {"h0": "S"} | {f"h{i + 1}": f"sin(h{i})*h{i}" for i in range(40)}}, "large"),
        ({"compartments": ["S", "I", "I"]}, "already in use"),
        ({"infected": ["X"]}, "not a compartment"),
        ({"equations": {"S": "0"}}, "has none for 'I'"),
        ({"equations": {}}, "exactly one"),
    ],
)
def test_bad_definitions_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        kappafit.simulate(model=SIR | fields)


def test_unsound_equations_are_flagged():
    assert warnings() == []
    assert warnings(S="0.01*N - new") == []
    assert warnings(I="new") == ["creates_people"]
    assert warnings(S="-new - 5") == ["negative_compartment"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_definition_files_in_the_usual_encodings(tmp_path, encoding):
    path = tmp_path / "model.toml"
    path.write_text('compartments = ["I"]\nparameters."γ" = 1\nequations.I = "-γ*I"', encoding)
    assert catalog.equations(catalog.read_definition(path)) == {"I": "-γ*I"}

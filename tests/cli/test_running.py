import json

from tests import outbreak


def test_an_option_displaces_a_field_of_the_file_that_sets_the_same_another_way(cli, tmp_path):
    request = outbreak.SETTINGS | {"uncertainty": "none", "train_end": "2024-03-01"}
    (tmp_path / "r.json").write_text(json.dumps(request))
    fit = json.loads(cli("fit cases.csv --request r.json --test-days 5 --json"))
    assert fit["metrics"]["test"]["n"] == 5

import pytest

from kappafit.reading.survey import survey
from kappafit.schemas.workbench import SurveyOptions

LONG = b"""date,location,place,age,cases
2024-01-06,CA,south,all,1
2024-01-06,MA,North,all,2
2024-01-13,CA,south,all,-3
2024-01-13,MA,North,all,4
"""
WIDE = b"""Province,Country,Lat,1/6/24,1/13/24,1/20/24
,Peru,-9.1,1,2,3
East,Chad,15.4,4,5,6
West,Chad,15.5,7,8,9
,Fiji,-17.7,0,1,1
"""
CODES = b"date,series,n\n2024-01-06,06,1\n2024-01-06,25,2\n2024-01-13,06,3\n2024-01-13,25,4\n"
COLUMNS = b"date,North,South\n2024-01-06,1,2\n2024-01-13,3,4\n"


def surveyed(content, **options):
    return survey(content, SurveyOptions.parse(options), "file.csv")


def values(found):
    assert found.errors == []
    return {each.get("name"): each["values"] for each in found.series}


def test_regions_are_listed_by_their_words_and_none_is_read_until_it_is_chosen():
    found = surveyed(LONG)
    assert (found.by, list(found.region_columns)) == ("place", ["place", "location"])
    assert (found.regions, values(found)) == (["North", "south"], {})


def test_a_fault_in_a_region_stops_only_those_who_choose_it():
    assert values(surveyed(LONG, kind="active", regions=["North"])) == {"North": [2, 4]}
    found = surveyed(LONG, kind="active", regions=["North", "south"])
    assert [error.field for error in found.errors] == ["kind"]
    assert found.regions == ["North", "south"]


@pytest.mark.parametrize(
    ("content", "options", "right"),
    [
        (LONG, {"by": "location", "regions": ["MA"]}, {"MA": [2, 4]}),
        (LONG, {"aggregate": "sum", "undivided": True}, {"cases": [3, 1]}),
        (WIDE, {"aggregate": "sum"}, {}),
        (CODES, {"value": "n", "regions": ["06"]}, {"06": [1, 3]}),
        (LONG, {"where": {"place": "North"}}, {"cases": [2, 4]}),
        (WIDE, {"regions": ["Peru", "Fiji"]}, {"Fiji": [0, 1, 1], "Peru": [1, 2, 3]}),
        (WIDE, {"regions": ["Chad"], "aggregate": "sum"}, {"Chad": [11, 13, 15]}),
        (COLUMNS, {"columns": True, "regions": ["South"]}, {"South": [2, 4]}),
    ],
)
def test_the_chosen_regions_are_read(content, options, right):
    assert values(surveyed(content, **options)) == right


def test_a_file_that_needs_an_option_still_shows_its_columns():
    found = surveyed(COLUMNS)
    assert (found.table.columns[1:], found.errors[0].field) == (["North", "South"], "value")

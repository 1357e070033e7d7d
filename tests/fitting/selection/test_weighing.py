import pytest

from kappafit.fitting.selection.memory import weigh
from kappafit.fitting.selection.rivals import Rivalry
from kappafit.models.variants.mechanisms import CHANGING_TRANSMISSION
from kappafit.schemas.fit_result import Rival

BEATEN = Rival(
    name=CHANGING_TRANSMISSION,
    description="a fall in transmission",
    difference=80,
    extra_quantities=2,
    curves=[],
    request={},
)


@pytest.mark.parametrize(
    ("unfitted", "quality", "finding"),
    [
        ([], "good", "supported"),
        (["waning"], "good", "ambiguous"),
        ([], "doubtful", "ambiguous"),
        ([], "poor", "ambiguous"),
    ],
)
def test_memory_needs_a_good_fit_that_beats_every_rival(unfitted, quality, finding):
    assert weigh(Rivalry([BEATEN], unfitted), quality).finding == finding

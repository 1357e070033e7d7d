"""The public result classes, which put the presenters behind methods."""

import pickle
from typing import get_args

import pytest

import kappafit
from kappafit.library.jobs import KINDS
from kappafit.library.results import PUBLIC, presentable
from kappafit.report.results.presenters import PRESENTERS
from tests import outbreak


def test_every_kind_has_a_presenter_and_a_public_class():
    assert PRESENTERS.keys() == KINDS.keys()
    for kind in KINDS.values():
        public = getattr(kappafit, kind.result.__name__)
        assert PUBLIC[kind.result] is public
        assert list(public.model_fields) == list(kind.result.model_fields)
        assert public.model_fields["kind"].default == kind.name
        assert not hasattr(kind.result, "plot")


def test_no_public_class_holds_a_plain_result():
    def within(annotation):
        fields = getattr(annotation, "model_fields", {}).values()
        for inner in [*get_args(annotation), *(field.annotation for field in fields)]:
            yield inner
            yield from within(inner)

    for public in PUBLIC.values():
        assert not [inner for inner in within(public) if inner in list(PUBLIC)]


def test_a_result_stays_public_through_every_round_trip(result):
    assert isinstance(result, kappafit.Result)
    public = type(result)
    for copy in (
        pickle.loads(pickle.dumps(result)),
        public.parse(result.to_dict()),
        public.model_validate_json(result.model_dump_json(by_alias=True)),
        result.model_copy(deep=True),
    ):
        assert copy == result
        assert repr(copy).startswith(f"<{public.__name__}: ")


def test_conversion_shares_the_values_and_reaches_a_comparisons_fits(comparison):
    data = KINDS["compare"].result.parse(comparison.to_dict())
    public = presentable(data)
    assert public.as_given() == data.as_given()
    assert public.candidates[0].fit.series is data.candidates[0].fit.series
    assert public.candidates[0].fit.plot().axes


@pytest.mark.filterwarnings("error")
def test_a_public_fit_goes_into_a_request(undated):
    series = outbreak.counts().reset_index(drop=True)[3:]
    again = kappafit.fit(**outbreak.SETTINGS, series=series, uncertainty="none", warm_start=undated)
    assert again.provenance.request["warm_start"]["order"]["value"] == undated.order.value


def test_parsing_an_earlier_releases_forecast_finds_its_nuisance_values(forecast):
    earlier = forecast.to_dict()
    del earlier["nuisance_values"]
    assert kappafit.FitResult.parse(earlier).nuisance_values

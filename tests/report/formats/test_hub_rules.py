import kappafit
from tests.forecasting.regions import new, regions


def test_flusight_gets_whole_admissions():
    estimated = 1.07 * regions(30, ["CA"])
    result = kappafit.forecast(new(estimated), members=[{"name": "network"}], horizon=28)
    free = kappafit.to_hubverse(result)
    ruled = kappafit.to_hubverse(result, hub="flusight").query("horizon >= 0")
    assert (free["value"] % 1).any()
    assert list(ruled["value"]) == list(free["value"].round())

from kappafit.forecasting.doubts import gather, of_nowcast
from kappafit.schemas.forecast import ForecastRequest


def test_a_fact_that_differs_only_in_the_name_is_said_once():
    names, request = ["North", "South", "West"], ForecastRequest.model_construct(hub="flusight")
    [notice] = gather(names, [list(of_nowcast(name, [4, 4], request)) for name in names], request)
    assert notice.message.count("every quantile") == 1
    assert "of “North” is the same. The like holds for “South” and “West”." in notice.message

from kappafit.report.wording import against_naive
from kappafit.schemas.fit_result import Scores


def off_by(error):
    return Scores(n=1, mape=None, mae=error, rmse=error, sse=error**2)


def test_a_model_is_set_against_the_best_of_the_naive_forecasts():
    said = against_naive(off_by(50), {"last_value": off_by(77), "damped_trend": off_by(33)})
    assert "33" in said
    assert "77" not in said

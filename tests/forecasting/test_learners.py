import datetime

import numpy as np
import pytest

from kappafit.forecasting.learners import Regression, Trees
from kappafit.forecasting.lessons import lessons
from kappafit.library.arguments import parse_request
from tests.forecasting.regions import new, regions

pytestmark = pytest.mark.parametrize("learner", [Regression(), Trees()], ids=["ridge", "trees"])


@pytest.fixture
def lesson():
    series = parse_request("forecast", {"series": new(regions(weeks=160))}).series
    ahead = [[each.dates[-1] + datetime.timedelta(7 * week) for week in (1, 2)] for each in series]
    [lesson] = lessons(series, ahead, {})
    return lesson


def test_what_is_learned_stays_within_the_networks_outer_quantiles(learner, lesson):
    lesson.followed += 50
    medians, _ = learner.learn(lesson)
    highest = lesson.prior[..., -1]
    assert np.all(medians <= highest)
    assert np.any(medians == highest)


def test_a_wild_example_counts_no_more_for_being_wilder(learner, lesson):
    lesson.followed[300] = 10
    wild, _ = learner.learn(lesson)
    lesson.followed[300] = 1000
    np.testing.assert_allclose(learner.learn(lesson)[0], wild)

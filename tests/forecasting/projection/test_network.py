import numpy as np
import pytest

from kappafit.forecasting.learned import network
from kappafit.forecasting.learned.panel import Panel
from kappafit.forecasting.learned.predictors import predictors
from scripts import train_network


@pytest.mark.parametrize("period", [7.0, 30.4375])
def test_predictors_know_nothing_of_later_periods(period):
    cases = np.random.default_rng(0).poisson(50, (3, 140)).astype(float)
    whole = predictors(Panel(cases, period, 738_000 + 140 * period))
    for seen in (1, 13, 54, 110):
        early = predictors(Panel(cases[:, :seen], period, 738_000 + seen * period))
        for name, each in early.items():
            assert each == pytest.approx(whole[name][:, :seen], abs=1e-9), name


def test_the_shipped_weights_are_calibrated_on_new_outbreaks():
    """It fails if the predictors or the simulations change without new training."""
    given, followed = train_network.examples(seed=99, worlds=40)
    quantiles, known = network.predict(given, 4), np.isfinite(followed[:, :4])
    below = (followed[:, :4, None] < quantiles)[known].mean(axis=0)
    assert below[[1, 6, 11, 16, 21]] == pytest.approx([0.025, 0.25, 0.5, 0.75, 0.975], abs=0.04)
    errors = np.abs(followed[:, :4] - quantiles[..., network.MEDIAN])[known]
    assert errors.mean() < 0.8 * np.abs(followed[:, :4][known]).mean()


def test_training_is_seeded_and_learns():
    examples = train_network.examples(seed=0, worlds=3)
    first, again, longer = (train_network.train(*examples, updates) for updates in (3, 3, 150))
    assert all(np.array_equal(a, b) for a, b in zip(first, again, strict=True))
    assert train_network.loss(longer, *examples) < 0.9 * train_network.loss(first, *examples)

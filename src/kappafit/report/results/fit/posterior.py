"""A posterior's sentences, tables and figures."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from kappafit.notices.standing import of_whole
from kappafit.report.parts import Drawing, Table
from kappafit.report.plotting import layout, style
from kappafit.report.plotting.axes import short
from kappafit.report.plotting.cautioned import cautioned
from kappafit.report.results.fit import notation
from kappafit.report.results.fit.values import standings
from kappafit.report.wording import Cell
from kappafit.schemas.fit_result import FitResult, Judged
from kappafit.schemas.posterior import Marginal, Posterior
from kappafit.text import noted, rounded_together

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PAIRED, _MOST_PANELS, _MOST_DOTS, _BINS = 6, 24, 1000, 30
_WIDE = 100
"""The ratio of an interval's ends from which a quantity is drawn by its logarithm."""


def marginal_of(result: FitResult, name: str) -> Marginal | None:
    """R0 and the order share their names with nothing that comes after them."""
    marginals = result.posterior.marginals if result.posterior else []
    return next(
        (each for each in marginals[:: -1 if name == "R0" else 1] if each.name == name), None
    )


def in_words(marginal: Marginal, judged: Judged) -> str:
    median, low, high = rounded_together(marginal.median, *marginal.interval)
    return noted(median, "posterior median", f"95% interval {low} to {high}", judged.standing)


def sampling(result: FitResult) -> str:
    if result.posterior is None:
        return ""
    checks = f"R-hat {result.diagnostics.r_hat:.3f}, {result.diagnostics.ess:,.0f} effective draws"
    if not result.posterior.converged:
        return f"The sampler has not converged ({checks}), so do not quote the intervals."
    return f"The intervals and bands are those of the posterior ({checks})."


def summary_table(result: FitResult, posterior: Posterior) -> Table:
    names = [each.name for each in posterior.marginals]
    return Table(
        "The posterior, with central 95% intervals",
        ("name", "mean", "median", "lower", "upper", "set_by", "r_hat", "ess"),
        [
            (m.name, m.mean, m.median, *m.interval, m.set_by, m.r_hat, round(m.ess))
            for m in posterior.marginals
        ],
        result.nuisance_values,
        partial(notation.quantities, result, names),
        standings(result, names),
        ("mean", "median", "lower", "upper"),
    )


def draws_table(posterior: Posterior) -> Table:
    samples = list(zip(*(each.samples for each in posterior.marginals), strict=True))
    length = len(samples) // posterior.chains
    rows: list[tuple[Cell, ...]] = [(*divmod(i, length), *row) for i, row in enumerate(samples)]
    names = [each.name for each in posterior.marginals]
    return Table("Samples of the posterior", ("chain", "draw", *names), rows)


def figures(result: FitResult, posterior: Posterior) -> dict[str, Drawing]:
    marginals = posterior.marginals
    paired = _most_correlated([m for m in marginals if m.bounds] or marginals, marginals)
    some = " These are the most strongly correlated quantities." * (len(paired) < len(marginals))
    drawings = {
        "posterior": Drawing(
            "Each quantity's posterior against its prior, which is uniform within the bounds where "
            "none was given. Where the two agree, the data added little.",
            partial(_against_priors, marginals[:_MOST_PANELS]),
            result.nuisance_values,
        ),
        "pairs": Drawing(
            "Samples of the posterior, two quantities at a time. A narrow cloud means that they "
            f"trade off.{some}",
            partial(_pairs, paired),
            result.nuisance_values,
        ),
    }
    return {name: cautioned(each, of_whole(result)) for name, each in drawings.items()}


def _most_correlated(sampled: list[Marginal], marginals: list[Marginal]) -> list[Marginal]:
    """A derived quantity follows its sources, so it is shown only where there is room for all."""
    if len(marginals) <= _MOST_PAIRED:
        return marginals
    ranks = np.array([each.samples for each in sampled]).argsort().argsort()
    strengths = np.abs(np.corrcoef(ranks) - np.eye(len(sampled))).max(axis=1)
    return [sampled[index] for index in sorted(np.argsort(-strengths)[:_MOST_PAIRED])]


def _is_wide(marginal: Marginal) -> bool:
    return min(marginal.samples) > 0 and marginal.interval[1] > _WIDE * marginal.interval[0]


def _shown(marginal: Marginal) -> tuple[str, np.ndarray]:
    if _is_wide(marginal):
        return f"log₁₀ {marginal.name}", np.log10(marginal.samples)
    return marginal.name, np.array(marginal.samples)


def _span(values: np.ndarray) -> tuple[float, float]:
    low, high = np.quantile(values, [0.002, 0.998])
    return (low, high) if low < high else (low - 0.5, high + 0.5)


def _histogram(axes: "Axes", values: np.ndarray) -> float:
    """Returns its height."""
    counts, edges = np.histogram(values, _BINS, _span(values))
    heights = counts / (len(values) * np.diff(edges))
    axes.stairs(heights, edges, fill=True, color=style.BLUE, alpha=0.55, label="Posterior")
    axes.set_yticks([])
    axes.locator_params(axis="x", nbins=3)
    axes.xaxis.set_major_formatter(short)
    return float(heights.max())


def _against_priors(marginals: list[Marginal], figure: "Figure") -> None:
    shown = list(map(_shown, marginals))
    panels = layout.panels(figure, [name for name, _ in shown])
    for axes, marginal, (_, values) in zip(panels, marginals, shown, strict=True):
        height = _histogram(axes, values)
        if marginal.bounds:
            edges, heights = _prior_density(marginal, marginal.bounds, *_span(values))
            middles = (edges[1:] + edges[:-1]) / 2
            axes.plot(middles, heights, "--", color=style.ORANGE, label="Prior", clip_on=True)
            height = np.clip(heights.max(), height, 2 * height)
        axes.set_ylim(-0.02 * height, 1.05 * height)
    layout.shared_ylabel(figure, "Density")
    layout.legend(figure)


def _prior_density(
    marginal: Marginal, bounds: tuple[float, float], low: float, high: float
) -> tuple[np.ndarray, np.ndarray]:
    """Between edges that reach as far again to each side of the posterior, within the bounds."""
    wide, prior = _is_wide(marginal), marginal.prior
    limits = np.log10(np.maximum(bounds, 1e-300)) if wide else bounds
    edges = np.linspace(max(2 * low - high, limits[0]), min(2 * high - low, limits[1]), 200)
    below = np.append(10**edges if wide else edges, bounds)
    if prior and prior.median:
        below = special.ndtr(np.log(below.clip(1e-300) / prior.median) / prior.sd)
    elif prior:
        below = special.ndtr((below - (prior.mean or 0.0)) / prior.sd)
    return edges, np.diff(below[:-2]) / np.diff(edges) / (below[-1] - below[-2] or 1.0)


def _pairs(marginals: list[Marginal], figure: "Figure") -> None:
    shown, size = list(map(_shown, marginals)), len(marginals)
    grid = layout.triangle(figure, size)
    inches, every = max(figure.get_figwidth() / size, 0.7), -(-len(shown[0][1]) // _MOST_DOTS)
    for row, (row_name, y) in enumerate(shown):
        for column, (name, x) in enumerate(shown[: row + 1]):
            axes = grid[row, column]
            if row == column:
                _histogram(axes, x)
            else:
                dots = x[::every], y[::every]
                axes.plot(*dots, ".", ms=2, alpha=0.35, color=style.BLUE, rasterized=True)
                axes.set_ylim(_span(y))
                axes.locator_params(nbins=3)
                axes.xaxis.set_major_formatter(short)
                axes.yaxis.set_major_formatter(short)
            axes.set_xlim(_span(x))
            axes.tick_params(labelbottom=row == size - 1, labelleft=column == 0, labelsize="small")
            axes.tick_params(axis="x", labelrotation=45)
            if row == size - 1:
                axes.set_xlabel(style.wrapped(name, inches))
            if row and not column:
                axes.set_ylabel(style.wrapped(row_name, inches))

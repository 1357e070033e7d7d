"""The `compare` job: fit each candidate to the same data, and rank them."""

from kappafit.errors import InputError, SolveError, invalid
from kappafit.fitting.fit import estimate, objective_of
from kappafit.fitting.selection.candidates import candidate_fits
from kappafit.fitting.selection.criteria import (
    Streaks,
    allowing_for_streaks,
    rank,
    ranking_warnings,
    standing,
    streaks,
)
from kappafit.forecasting.projection.forecasts import with_forecasts
from kappafit.models.model import load_model
from kappafit.progress import Progress, in_turn, silent
from kappafit.schemas.comparison import (
    ComparisonRequest,
    ComparisonResult,
    Standing,
)
from kappafit.schemas.job import Part
from kappafit.text import say


def check(request: ComparisonRequest) -> None:
    plans = []
    for name, each in candidate_fits(request).items():
        try:
            objective = objective_of(each)
        except InputError as error:
            raise error.prefixed(f"For {name}: ") from None
        plans.append(objective.plan)
    scored = objective.observed[0]
    for setting in ("loss", "weighting", "train_days"):
        if len({getattr(plan, setting) for plan in plans}) > 1:
            raise invalid(
                setting,
                "differs between the candidates, so their scores cannot be compared. Set it "
                "once, for the whole comparison."
                + (" An automatic preset chooses its own." * any(p.automatic for p in plans)),
            )
    if len({len(plan.request.all_series[0].times) for plan in plans}) > 1:
        raise invalid(
            "series",
            "holds weekly totals among daily zeros, which only an automatic preset fits as "
            "weeks. " + say("Read the file with {resample}.", resample="week"),
        )
    if request.rank_by == "test_error" and not scored.known[scored.train_points :].any():
        raise invalid("rank_by", say("is 'test_error', but no data are held out. Set {test_days}."))


def run(
    request: ComparisonRequest, progress: Progress = silent, workers: int = 1
) -> ComparisonResult:
    parts = in_turn(split(request), progress)
    return combine(request, [run_part(request, part, report, workers) for part, report in parts])


def split(request: ComparisonRequest) -> list[Part]:
    check(request)
    return [{"name": name} for name in candidate_fits(request)]


def run_part(request: ComparisonRequest, part: Part, progress: Progress, workers: int = 1) -> Part:
    name = part["name"]
    asked = candidate_fits(request)[name]
    try:
        fit = estimate(asked, lambda done, stage: progress(done, f"{name}: {stage}"), workers)
        result = with_forecasts(fit)
    except SolveError as error:
        return Standing(name=name, model=load_model(asked.model).name, error=error.text).to_dict()
    own = standing(name, result, fit.fitted.objective.points)
    return own.to_dict() | {"streaks": streaks(fit.fitted)}


def combine(request: ComparisonRequest, outcomes: list[Part]) -> ComparisonResult:
    standings = [Standing.parse(outcome, lenient=True) for outcome in outcomes]
    found = {each["name"]: Streaks(*each["streaks"]) for each in outcomes if each.get("streaks")}
    if all(each.error for each in standings):
        raise SolveError("no_start_solved", f"No candidate could be fitted. {standings[0].error}")
    first = next(each.fit for each in standings if each.fit)
    baselines = first.metrics.baselines
    standings, rank_by = rank(allowing_for_streaks(standings, found), request.rank_by, baselines)
    return ComparisonResult(
        best=standings[0].name,
        rank_by=rank_by,
        loss=first.loss,
        candidates=standings,
        baselines=baselines,
        warnings=list(ranking_warnings(standings, found)),
    )

"""What a simulation, an analysis or scenarios inherit from the fit that they start from."""

from kappafit.notices import standing
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.result import Notice
from kappafit.schemas.simulation import FitBasis, ValuesRequest

_VALUES = ValuesRequest.model_fields.keys() - {"model", "preset", "fit"}


def day_offset(fit: FitResult) -> float:
    """What the `days` of the fit's curves read on day 0."""
    return fit.origin if isinstance(fit.origin, float) else 0.0


def basis_of(request: ValuesRequest) -> FitBasis | None:
    if not isinstance(fit := request.fit, FitResult):
        return None
    fit, whole = standing.judged(fit), standing.of_whole(fit)
    ends = [each.curve.days[each.curve.train_points - 1] for each in fit.series]
    undetermined = fit.identifiability.undetermined if fit.identifiability else []
    # How the first few cases are split between stages is soon forgotten, and seldom known.
    first_cases = {f"initial {name}" for name in fit.model.infected}
    return FitBasis(
        quality="poor" if fit.warns("poor_fit") else fit.quality,
        nuisance_values=fit.nuisance_values,
        undetermined=[name for name in undetermined if name not in first_cases],
        unlimited_population=fit.chose("population"),
        data_end=max(ends) - day_offset(fit),
        memory=fit.memory.finding if fit.memory else None,
        misreadings=standing.misreadings(fit),
        sound=whole.quotable,
        caveat=whole.caveat,
        r0_undetermined=whole.quotable and fit.r0.value is not None and not fit.r0.quotable,
        varying=bool(fit.varying),
        altered=any(getattr(request, field) for field in _VALUES),
    )


def with_fit_warnings(request: ValuesRequest, said: list[Notice]) -> list[Notice]:
    """The fit's follow a job's own, without their remedies, which are fields of a fit's request."""
    messages = {warning.message for warning in said}
    carried = request.fit.warnings if isinstance(request.fit, FitResult) else []
    return said + [_inherited(each) for each in carried if each.message not in messages]


def _inherited(warning: Notice) -> Notice:
    words = {
        name: "In the fit: " + (getattr(warning, name) or warning.message)
        for name in ("message", "cause")
    }
    return warning.model_copy(
        update=words | {"remedy": None, "remedy_label": None, "inherited": True}
    )

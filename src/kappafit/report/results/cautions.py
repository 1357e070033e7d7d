"""The doubts that open a summary, since all that follows depends on them."""

from kappafit.schemas.result import Result
from kappafit.schemas.simulation import FitBasis
from kappafit.text import NOT_QUOTED, listed, noted


def of_kind(result: Result, taken_as: str = "the kind that was given") -> list[str]:
    if not result.warns("kind_doubtful"):
        return []
    return [
        f"The values may not be {taken_as}. Check that first: what follows holds only if they are."
    ]


def of_fit(result: Result, basis: FitBasis | None, subject: str) -> list[str]:
    """Whether the fit bears what was made of it. `subject` is plural, like "these runs"."""
    if basis is None:
        return []
    found = of_kind(result, "of the kind that the fit was given")
    if basis.nuisance_values:
        found.append(
            "The fit's rates and population are working values for a short forecast, not "
            f"estimates, and its damping is left out here. For {subject}, fit without that preset."
        )
    elif not basis.sound:
        whose = f"Do not rely on {subject}: they start from values that are {NOT_QUOTED}"
        found.append(f"{noted(whose, basis.caveat or '')}.")
    elif basis.quality == "doubtful":
        found.append(f"{subject.capitalize()} start from a rough fit, so read its warnings first.")
    return found


def of_runs(result: Result, basis: FitBasis | None, subject: str) -> list[str]:
    """And what else matters when the fitted model is solved over time."""
    found = of_fit(result, basis, subject)
    if basis and basis.unlimited_population:
        found.append(
            "Do not rely on any run that adds cases: the population is not known, so nothing here "
            "limits them."
        )
    if basis and basis.undetermined and not basis.nuisance_values:
        found.append(
            f"The data do not determine {listed(basis.undetermined)}, so {subject} rest in part on "
            "the fit's bounds and priors, above all beyond the data."
        )
    return found

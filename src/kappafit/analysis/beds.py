"""How to share hospital beds between mild and severe cases, by the model's own `beds` rule."""

from functools import cache, partial

import numpy as np
import symengine
from scipy import optimize

from kappafit.analysis.summaries import summarise
from kappafit.errors import SolveError, invalid
from kappafit.models.expression import Term, parse
from kappafit.models.values import Values
from kappafit.progress import Progress
from kappafit.schemas.scenarios import BedAllocation, BedRanking, Beds
from kappafit.solver.native import Floats

_PEAK_ROUNDS = 2
_SEARCHED = np.linspace(0.01, 0.99, 16)


class Allocator:
    def __init__(self, values: Values, beds: Beds) -> None:
        model, rule = values.model, values.model.definition.beds
        if rule is None:
            raise invalid(
                "beds", f"needs a model with a 'beds' rule, and {model.name} has none. Add one."
            )
        model.require_parameters("model.beds.parameters", rule.parameters)
        self._values, self._beds, self._objectives = values, beds, rule.objectives
        self._share = symengine.Symbol("share")
        numbers = zip(model.parameters, values.stretches()[1][0].tolist(), strict=False)
        scope = {name: Term(symengine.RealDouble(number)) for name, number in numbers}
        scope |= {"beds": Term(symengine.RealDouble(beds.total)), "share": Term(self._share)}
        self._peaks = [symengine.Symbol(f"peak{i}") for i in range(len(model.compartments))]
        scope |= {
            f"peak_{name}": Term(symbol)
            for name, symbol in zip(model.compartments, self._peaks, strict=True)
        }
        self._settings = {
            name: parse(text, scope, f"model.beds.parameters.{name}").value
            for name, text in rule.parameters.items()
        }
        self._outputs = [
            model.expression(each.output, f"model.beds.objectives.{name}")
            for name, each in rule.objectives.items()
        ]

    def allocate(self, times: Floats, progress: Progress) -> BedAllocation:
        objectives, shares = list(self._objectives.values()), self._beds.shares
        signs = [1.0 if each.best == "min" else -1.0 for each in objectives]

        @cache
        def statistics(share: float) -> dict[str, Floats]:
            progress(0.0, "sharing beds")
            return summarise(self._settled(share, times), self._outputs, times).statistics

        def cost(index: int, share: float) -> float:
            return signs[index] * float(statistics(share)[objectives[index].statistic][index])

        rankings = {}
        for index, name in enumerate(self._objectives):
            of_share = partial(cost, index)
            # An objective may be best at either end, so a coarse scan comes first.
            rough = int(np.argmin([of_share(share) for share in _SEARCHED]))
            around = _SEARCHED[max(rough - 1, 0) : rough + 2]
            refined = optimize.minimize_scalar(
                of_share, bounds=(around[0], around[-1]), options={"xatol": 1e-3}
            )
            best = min(float(refined.x), float(_SEARCHED[rough]), *shares, key=of_share)
            rankings[name] = BedRanking(
                values=[signs[index] * of_share(share) for share in shares],
                ranking=sorted(shares, key=of_share),
                best_share=best,
                best_value=signs[index] * of_share(best),
            )
        agree = len({each.ranking[0] for each in rankings.values()}) == 1
        return BedAllocation(shares=shares, objectives=rankings, objectives_agree=agree)

    def _settled(self, share: float, times: Floats) -> Values:
        """The rule may use the run's own peaks, which are approached from the population down."""
        model = self._values.model
        values = self._with_share(share, np.full(len(self._peaks), self._values.state().sum()))
        for _ in range(_PEAK_ROUNDS):
            peaks = summarise(values, model.state_symbols, times).statistics["peak"]
            values = self._with_share(share, peaks)
        return values

    def _with_share(self, share: float, peaks: Floats) -> Values:
        known = {self._share: share} | dict(zip(self._peaks, peaks.tolist(), strict=True))
        try:
            set_by_beds = {n: float(e.subs(known)) for n, e in self._settings.items()}
        except (RuntimeError, TypeError):
            raise SolveError(
                "not_finite", f"The beds rule is undefined at share {share:g}."
            ) from None
        return self._values.overridden(set_by_beds)

"""Steady states, and their stability by Matignon's (1996) criterion."""

import numpy as np
from scipy import linalg, optimize

from kappafit.analysis.disease_free import disease_free_states
from kappafit.analysis.linearisation import linearise
from kappafit.models.values import Values
from kappafit.progress import Progress
from kappafit.schemas.analysis import Equilibrium
from kappafit.solver.native import Floats

_STARTS = 60
_EMPTY = 1e-9
"""A share of the population that counts as nobody."""


class _Steady:
    """The equations at the values of day 0, in shares of the disease-free population."""

    def __init__(self, values: Values) -> None:
        self.functions = linearise(values.model)
        self.parameters = values.stretches()[1][:1]
        disease_free = disease_free_states(values, self.parameters)[0]
        self.people = disease_free.sum() or 1.0
        self.disease_free = disease_free / self.people
        count = len(disease_free)
        trials = np.random.default_rng(0).dirichlet(np.ones(count), 2 * count + 2)
        with np.errstate(all="ignore"):
            rates = np.nan_to_num([self.rates(trial) for trial in trials], posinf=0, neginf=0)
        # One row for each total that never changes, such as that of a closed group.
        self._conserved = linalg.null_space(rates, rcond=1e-12).T
        self._totals = self._conserved @ self.disease_free

    def excess(self, shares: Floats) -> Floats:
        """By how much each conserved total differs from the population's own."""
        return np.asarray((self._conserved @ shares - self._totals) / np.sqrt(shares.sum()))

    def rates(self, shares: Floats) -> Floats:
        rates = self.functions.rates(shares[None] * self.people, self.parameters, 0.0)
        return np.asarray(rates[0] / self.people)

    def jacobian(self, shares: Floats) -> Floats:
        return np.asarray(
            self.functions.jacobian(shares[None] * self.people, self.parameters, 0.0)[0]
        )

    def holds_at(self, shares: Floats) -> bool:
        jacobian = self.jacobian(shares)
        turnover = np.abs(jacobian) @ shares
        balanced = np.abs(self.rates(shares)) <= 1e-8 * turnover + 1e-14 * np.abs(jacobian).max()
        return bool(np.isfinite(jacobian).all() and balanced.all())

    def settle(self, start: Floats) -> Floats:
        # Growth rates for each person do not vanish at the disease-free state, which so repels.
        def per_person(logs: Floats) -> Floats:
            shares = np.exp(logs.clip(-60, 30))
            growth: Floats = np.append(self.rates(shares) / (shares + 1e-13), self.excess(shares))
            return np.nan_to_num(growth, nan=1e6)

        found = optimize.root(per_person, np.log(start), method="lm", options={"xtol": 1e-13})
        return np.asarray(np.exp(found.x.clip(-60, 30)))


def find_equilibria(values: Values, seed: int, progress: Progress) -> list[Equilibrium]:
    """The disease-free state if it is steady, then each endemic state that a start leads to."""
    steady, infected = _Steady(values), values.model.infected
    random = np.random.default_rng(seed)
    endemic: list[Floats] = []
    with np.errstate(all="ignore"):
        for number in range(_STARTS if infected else 0):
            progress(number / _STARTS, "finding equilibria")
            start = 10 ** random.uniform(-3, 0, len(steady.disease_free))
            start[infected] *= 10 ** random.uniform(-4, 0)
            shares = steady.settle(start / start.sum())
            total = shares.sum()
            if (
                _EMPTY < total < 1 / _EMPTY
                and shares[infected].sum() > _EMPTY * total
                and np.all(np.abs(steady.excess(shares)) < 1e-6)
                and steady.holds_at(shares)
                and not any(np.allclose(shares, seen, 1e-4, _EMPTY) for seen in endemic)
            ):
                endemic.append(shares)
        free = [steady.disease_free] if steady.holds_at(steady.disease_free) else []
    endemic.sort(key=lambda shares: shares[infected].sum())
    return [_describe(values, steady, shares) for shares in (*free, *endemic)]


def _describe(values: Values, steady: _Steady, shares: Floats) -> Equilibrium:
    eigenvalues = np.sort_complex(np.linalg.eigvals(steady.jacobian(shares)))[::-1]
    # A closed population has zero eigenvalues along what it conserves.
    moving = eigenvalues[np.abs(eigenvalues) > 1e-10 * np.abs(eigenvalues).max()]
    return Equilibrium(
        kind="endemic" if shares[values.model.infected].any() else "disease-free",
        state=dict(zip(values.model.compartments, (shares * steady.people).tolist(), strict=True)),
        stable=bool(np.all(np.abs(np.angle(moving)) > values.order * np.pi / 2)),
        eigenvalues=[(value.real, value.imag) for value in eigenvalues],
    )

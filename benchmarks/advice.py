"""Whether the first way in `would_help` determines what it promises: `python -m benchmarks.advice`.

Each outbreak is simulated with known values, so that those can be fixed, and any output counted.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

import kappafit
from kappafit.models import catalog
from kappafit.schemas.fit_result import Help


class Case(NamedTuple):
    model: str
    counted: str
    days: int
    settings: dict[str, Any] = {}
    changes: list[dict[str, Any]] = []


LOCKDOWN = [{"day": 35, "scale": {"beta": 0.4}}]
CASES = [
    Case("sir", "active", 30),
    Case("sir", "new_cases", 30, {"loss": "negbin"}),
    Case("sir", "new_cases", 50, {"order": 1}),
    Case("seir", "new_cases", 120, {"loss": "negbin"}),
    Case("seir", "active", 60, {"loss": "log", "order": 1}),
    Case("sird", "active", 45, {"loss": "negbin"}),
    Case("seirs", "new_cases", 90),
    Case("sir", "new_cases", 100, {"preset": "auto"}, LOCKDOWN),
    Case("seir", "new_cases", 100, {"preset": "auto"}, LOCKDOWN),
    Case("svihr", "active", 120, {"preset": "korea-2022"}),
    Case("seaihr", "active", 100, {"loss": "negbin", "order": 1}),
    Case("seitdr", "active", 80, {"loss": "log"}),
]


def series_of(run: kappafit.SimulationResult, name: str, random: np.random.Generator) -> Any:
    """With negative binomial noise of about 10%."""
    is_flow = name in run.outputs and name != "active"
    mean = np.diff(run.totals[name]) if is_flow else np.array((run.states | run.outputs)[name])
    values = random.negative_binomial(100, 100 / (100 + mean.clip(1e-9)))
    days, kind = run.times[-len(mean) :], "new" if is_flow else "active"
    return {"days": days, "values": values, "kind": kind, "observe": name}


def follow(case: Case, seed: int) -> tuple[Help | None, bool]:
    """The first way, if there is any, and whether it kept its promise."""
    random, definition = np.random.default_rng(seed), catalog.load(case.model)
    preset = (
        case.settings.get("preset") if case.settings.get("preset") in definition.presets else None
    )
    run = kappafit.simulate(
        case.model, days=case.days, changes=case.changes, preset=preset, order=1
    )
    first = kappafit.fit(case.model, series_of(run, case.counted, random), **case.settings)
    if not (first.identifiability and first.identifiability.would_help):
        return None, False
    way = first.identifiability.would_help[0]
    if way.observe:
        both = [first.provenance.request["series"], series_of(run, way.observe, random)]
        second = first.refit(series=both)
    else:
        known = {name: entry.value for name, entry in definition.parameters.items()}
        own = definition.presets[preset].parameters if preset else {}
        known |= {name: getattr(each, "start", each) for name, each in own.items()}
        people = {"population": sum(path[0] for path in run.states.values())}
        second = first.refit(
            parameters={name: known[name] for name in way.fix if name in known},
            **(people if "population" in way.fix else {}),
        )
    settled = {"R0": second.r0.interval, "order": second.order.verdict in ("integer", "fractional")}
    return way, all(settled[name] for name in way.determines)


def main(seed: int = 100) -> None:
    kept = []
    for number, case in enumerate(CASES):
        way, helped = follow(case, seed + number)
        print(
            case.model, case.counted, case.days, "|", way and way.advice(), "|", helped, flush=True
        )
        kept += [helped] if way else []
    print(f"The first way kept its promise in {sum(kept)} of {len(kept)} fits.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

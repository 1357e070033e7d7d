"""What `standard` and `full` uncertainty cost, in processor time, against `none`."""

from functools import partial
from typing import Any

import numpy as np

import kappafit
from benchmarks.calibration import DAYS, INITIAL, NOISES, RATES
from benchmarks.shared import SHARED
from benchmarks.timing import seconds

_KOREA = SHARED / "data/korea/active_2022.csv"
_REPEATS = {"none": 3, "standard": 3, "full": 1}


def main() -> None:
    truth = kappafit.simulate(model="sir", parameters=RATES, initial=INITIAL, order=0.85, days=DAYS)
    values = NOISES["independent"](np.array(truth.outputs["active"]), np.random.default_rng(0))
    series = {"days": truth.times, "values": values.tolist()}
    requests: dict[str, dict[str, Any]] = {"sir, simulated": {"model": "sir", "series": series}}
    if _KOREA.exists():
        requests["svihr, Korea"] = {
            "model": "svihr",
            "preset": "korea-2022",
            "series": kappafit.read_series(_KOREA, value="active"),
            "train_end": "2022-09-30",
        }
    print("| fit | none | standard | full |")
    for name, request in requests.items():
        none, *others = (
            seconds(partial(kappafit.fit, **request, uncertainty=level), repeats)
            for level, repeats in _REPEATS.items()
        )
        costs = " | ".join(f"{cost:.2f} s ({cost / none:.1f} times)" for cost in others)
        print(f"| {name} | {none:.2f} s | {costs} |")


if __name__ == "__main__":
    main()

"""What `standard` and `full` uncertainty cost, in processor time, against `none`."""

import os
import time
from pathlib import Path
from typing import Any

import numpy as np

import kappafit
from benchmarks.calibration import DAYS, INITIAL, NOISES, RATES

_KOREA = Path(os.environ.get("KAPPAFIT_SHARED", "../shared")) / "data/korea/active_2022.csv"


def _seconds(request: dict[str, Any], uncertainty: str) -> float:
    times = []
    for _ in range(1 if uncertainty == "full" else 3):
        start = time.process_time()
        kappafit.fit(**request, uncertainty=uncertainty)
        times.append(time.process_time() - start)
    return min(times)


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
        none, *others = (_seconds(request, level) for level in ("none", "standard", "full"))
        costs = " | ".join(f"{seconds:.2f} s ({seconds / none:.1f} times)" for seconds in others)
        print(f"| {name} | {none:.2f} s | {costs} |")


if __name__ == "__main__":
    main()

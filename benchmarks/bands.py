"""The share of training points in the 50% and 95% bands of real fits."""

import warnings

import numpy as np

import kappafit
from benchmarks.real_series import public_fits
from benchmarks.shared import SHARED


def held(fit: kappafit.FitResult, low: str = "0.25", high: str = "0.75") -> float:
    curve = fit.series[0].curve
    seen = np.array(curve.observed, float)[: curve.train_points]
    below, above = (np.array(curve.quantiles[level])[: len(seen)] for level in (low, high))
    return float(np.mean(((below <= seen) & (seen <= above))[np.isfinite(seen)]))


def korea() -> kappafit.FitResult:
    active = kappafit.read_series(SHARED / "data/korea/active_2022.csv", value="active")
    return kappafit.fit("svihr", active, preset="korea-2022", train_end="2022-09-30")


def main() -> None:
    warnings.simplefilter("ignore")
    for loss in ("squares", "negbin"):
        fits = [kappafit.fit(**request, loss=loss) for request in public_fits().values()]
        half, most = (
            [held(fit, *levels) for fit in fits]
            for levels in (("0.25", "0.75"), ("0.025", "0.975"))
        )
        print(
            f"{len(fits)} fits under {loss}: the median 50% band holds {np.median(half):.0%} "
            f"({min(half):.0%} to {max(half):.0%}), and the 95% band {np.median(most):.0%}"
        )
    fit = korea()
    bands = fit.series[0].curve.quantiles
    widest = np.max(np.subtract(bands["0.975"], bands["0.025"])[:122]) / 2
    print(f"Korea: {held(fit):.0%}; the 95% band is at most ±{widest:,.0f}")


if __name__ == "__main__":
    main()

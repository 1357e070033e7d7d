"""PRCC of seaihr's R0 over 100,000 samples, against the time of one simulation."""

from functools import partial

import kappafit
from benchmarks.timing import seconds

if __name__ == "__main__":
    whole = seconds(partial(kappafit.analyze, model="seaihr", prcc={"samples": 100_000}), 3)
    one = seconds(partial(kappafit.simulate, model="seaihr"))
    print(f"100,000 samples: {whole:.1f} s = {whole / one:.0f} simulations")

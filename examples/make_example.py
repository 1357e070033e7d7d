"""Write the bundled example: simulated active cases, not real data.

The curve is svihr at the estimates of Herdicho et al. (2025), with 3% log-normal noise.
"""

import sys

import numpy as np
import pandas as pd

import kappafit

curve = kappafit.simulate(model="svihr", preset="korea-2022", days=136, tolerance=1e-8)
active = np.array(curve.outputs["active"])
noisy = active * np.random.default_rng(2022).lognormal(0, 0.03, len(active))
table = pd.DataFrame(
    {"date": pd.date_range("2022-06-01", periods=len(active)), "active": noisy.round().astype(int)}
)
table.to_csv(sys.stdout, index=False, lineterminator="\n")

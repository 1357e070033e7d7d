"""Corrects the forecast of a stay by the people who were counted coming in.

The model's flow is smooth, but those who really came in will really leave. So the counts of the
inflow less that flow, with its pattern of weekdays beyond the split, are carried through the stay.
The stock takes the share of that, from 0 to 1, which explains its own training errors best: all in
a register of those very cases, and little where the two series have separate noise.
"""

import numpy as np

from kappafit.fitting.estimate import Fitted
from kappafit.solver.native import Floats


def counted_inflow(fitted: Fitted, index: int) -> Floats:
    """What to add at each point of a series after its split."""
    predict = fitted.objective.predict_whole
    stock, curve = predict.observed[index], fitted.curves[index]
    sources = [
        number
        for number, each in enumerate(predict.observed)
        if each.series.kind == "new" and each.readout == stock.readout and not each.series.delay
    ]
    if not (stock.series.stay and sources):
        return np.zeros(len(curve) - stock.train_points)
    inflow, expected = predict.observed[sources[0]], fitted.curves[sources[0]]
    is_counted = inflow.known & (np.arange(len(expected)) < inflow.train_points)
    smooth = expected / np.maximum(predict.factors(sources[0], fitted.point).values, 1e-9)
    surplus = np.where(is_counted, inflow.values, expected) - smooth
    surplus /= fitted.estimates["reporting", inflow.name].value
    passage = predict.passages[index]
    totals = np.interp(passage.grid, [inflow.since[0], *inflow.times], [0, *np.cumsum(surplus)])
    carried = passage.carried(np.diff(totals)[:, None], fitted.point)[:, 0]
    trained, errors = stock.at_training(carried), stock.at_training(stock.values - curve)
    share = np.clip(trained @ errors / (trained @ trained + 1e-300), 0, 1)
    return np.asarray(np.maximum(share * carried, -curve)[stock.train_points :])

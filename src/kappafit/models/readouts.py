"""What the model reports for a series: an expression as it stands, or the people who enter it."""

import symengine

from kappafit.models.model import Model
from kappafit.solver import Expression


def flow_into(model: Model, expression: Expression) -> Expression | None:
    """A flow is its own. None for a head count that nobody enters."""
    if model.is_flow(expression):
        return expression
    shares = [expression.diff(symbol) for symbol in model.state_symbols]
    entering = [
        shares[flow.target] * flow.rate
        for flow in model.transfers
        if flow.target is not None
        and shares[flow.target] != 0
        and (flow.source is None or shares[flow.source] == 0)
    ]
    return symengine.Add(*entering) if entering else None

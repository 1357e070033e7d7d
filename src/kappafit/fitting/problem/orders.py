"""The blocks of a fit's quantities that hold the shared order and the compartments' own."""

from dataclasses import replace

from kappafit.errors import invalid
from kappafit.fitting.problem.plan import Plan
from kappafit.fitting.problem.quantity import Quantity, as_requested
from kappafit.schemas.settings import Bounds

LOWEST_ORDER = 0.05


def list_orders(plan: Plan) -> list[Quantity]:
    default = Quantity("order", "order", 0.95, lower=0.5, upper=1.0, shift=-0.04, likely=(0.7, 1.0))
    shared = _order(plan.order, default, "order")
    own = [
        _order(
            setting,
            replace(shared if shared.free else default, block="compartment_orders", name=name),
            f"compartment_orders.{name}",
        )
        for name, setting in plan.compartment_orders.items()
    ]
    return [shared if plan.shares_order else Quantity("order", "order", 1.0), *own]


def _order(setting: float | Bounds, default: Quantity, field: str) -> Quantity:
    if isinstance(setting, Bounds) and max(setting.min or 0, setting.max or 0) > 1:
        raise invalid(field, "cannot be above 1. Lower its bounds.")
    if isinstance(setting, Bounds) and setting.prior is None:
        setting = setting.model_copy(update={"prior": default.prior})
    return as_requested(setting, default, field, LOWEST_ORDER)

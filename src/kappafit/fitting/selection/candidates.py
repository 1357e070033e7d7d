"""The fits that a comparison asks for."""

from typing import Any

from kappafit.errors import invalid, require_known
from kappafit.fitting.problem.plan import preset_of
from kappafit.models.model import load_model
from kappafit.schemas.comparison import MAX_CANDIDATES, Candidate, ComparisonRequest
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.settings import Bounds


def candidate_fits(request: ComparisonRequest) -> dict[str, FitRequest]:
    """Each candidate's fit, by a name of its own."""
    entries = (
        request.candidates or [Candidate(model=m) for m in request.models or []] or [Candidate()]
    )
    models = [load_model(entry.model or request.model or "") for entry in entries]
    known = {
        "parameters": [model.parameters for model in models],
        "varying": [model.parameters for model in models],
        "initial": [model.compartments for model in models],
        "inputs": [model.definition.inputs for model in models],
    }
    shared = {"uncertainty": "none"} | _given(request)
    if isinstance(request.compartment_orders, dict):
        known["compartment_orders"] = known["initial"]
    for field, names in known.items():
        every = dict.fromkeys(name for own in names for name in own)
        require_known(field, shared.get(field, {}), every, "in any of the models")
    orders = request.orders or ([] if request.order or request.candidates else [1.0, "free"])
    # By default, the compartments' own orders are set against order 1 and one shared order.
    against_shared = bool(request.compartment_orders and orders and not request.orders)
    # Parsed once, as checking long series is slow and the entries' own fields are valid already.
    base = FitRequest.parse(shared | {"model": models[0].name})
    fits: dict[str, FitRequest] = {}
    for index, entry in enumerate(entries):
        fields = shared | _given(entry)
        # A shared value goes to the models that have such a name.
        for field, names in known.items():
            common = {k: v for k, v in shared.get(field, {}).items() if k in names[index]}
            if isinstance(fields.get(field), dict):
                fields[field] = common | (getattr(entry, field) or {})
        tried = orders if orders and entry.order is None else [fields.get("order")]
        # With one compartment left to take it, an order for each is the free order again.
        own = models[index].definition
        single = len(own.compartments) - len(own.compartment_orders) == 1
        variants = [
            _order_fields(order)
            for order in tried
            if not (single and order == "each" and "free" in tried)
        ]
        if against_shared:
            variants = [each | {"compartment_orders": None} for each in variants]
            if not (single and fields["compartment_orders"] == "each" and "free" in tried):
                variants.append({})
        for variant in variants:
            each = base.model_copy(update=fields | variant)
            name = f"{entry.name or models[index].name}, {_order_name(each)}"
            if entry.name and (entry.order is not None or not orders):
                name = entry.name
            fits[f"{name} ({len(fits) + 1})" if name in fits else name] = each
    if len(fits) > MAX_CANDIDATES:
        raise invalid(
            "orders",
            f"makes {len(fits)} candidates, but the limit is {MAX_CANDIDATES}. Give fewer.",
        )
    return fits


def _given(settings: ComparisonRequest | Candidate) -> dict[str, Any]:
    """The fields of a fit that are set here."""
    return {
        name: value
        for name, value in settings
        if name in FitRequest.model_fields and value is not None
    }


def _order_fields(order: object) -> dict[str, Any]:
    if order == "each":
        return {"order": None, "compartment_orders": "each"}
    return {"order": Bounds() if order == "free" else order}


def _order_name(request: FitRequest) -> str:
    if (own := request.compartment_orders) == "each":
        return "an order for each compartment"
    preset = preset_of(load_model(request.model), request.preset)
    order = request.order or preset.order
    if preset.automatic and not isinstance(order, float):
        return str(request.preset)
    name = f"order {order:g}" if isinstance(order, float) else "free order"
    return f"{name}, own for {', '.join(own)}"[:100] if own else name

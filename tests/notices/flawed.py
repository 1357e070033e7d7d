"""Fits with a fault put in, and judged anew."""

import kappafit


def flawed(fit, **changes):
    """A change is a field's new value, or for an estimate some of its fields."""
    content = fit.to_dict()
    for name, change in changes.items():
        content[name] = content[name] | change if name in ("order", "r0") else change
    del content["order"]["quotable"]
    return kappafit.FitResult.parse(content)


def warning(code):
    return [{"code": code, "message": "Something is wrong."}]

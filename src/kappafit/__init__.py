"""Fit fractional-order (Caputo) epidemic models to case counts."""

import sys as _sys
from functools import partial as _partial
from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_MOVED = {
    "case_series": "library.series",
    "results": "library.results",
    "later_fields": "library.later_fields",
    "quoting": "notices.standing",
}
"""Modules that release 0.2 names in its pickles, and in its migration 0005."""


def _forward(module: str, name: str) -> object:
    if name.startswith("_"):  # Tools that look through every module must not load these.
        raise AttributeError(name)
    return getattr(_import_module(f"{__name__}.{module}"), name)


for _old, _new in _MOVED.items():
    _sys.modules[f"{__name__}.{_old}"] = _stand_in = _ModuleType(f"{__name__}.{_old}")
    vars(_stand_in)["__getattr__"] = _partial(_forward, _new)

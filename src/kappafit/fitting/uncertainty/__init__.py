"""How sure a fit is: the order's verdict, intervals, bands and health warnings."""

from kappafit.fitting.uncertainty.assessment import assess

__all__ = ["assess"]

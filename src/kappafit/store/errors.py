"""Why the store refuses a well-formed request."""

from kappafit.errors import KappafitError


class MissingError(KappafitError):
    """It does not exist, or belongs to another key."""


class ConflictError(KappafitError):
    """It is not in a state that allows this."""


class QuotaError(KappafitError):
    """The key has reached one of its limits."""

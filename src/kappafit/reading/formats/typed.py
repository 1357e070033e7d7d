"""Write as text the cells of formats that have types of their own."""

import re

THREE_DECIMALS = r"^(-?[1-9]\d{0,2}\.\d{3})$"
"""A number that would pass for one with a thousands point, unless a zero is added."""


def as_text(value: object) -> str:
    """A cell as text that has only one reading."""
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value).encode(errors="replace").decode()
    if value.is_integer():
        return str(int(value))
    return re.sub(THREE_DECIMALS, r"\g<1>0", repr(value))

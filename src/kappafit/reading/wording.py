"""Quote a file's own text in a message."""

from collections.abc import Iterable

_LONGEST = 60


def quoted(text: str) -> str:
    """Text in quotes, cut short and with control characters escaped."""
    return repr(text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}...")


def quoted_list(choices: Iterable[str], most: int = 30) -> str:
    """The first distinct choices in quotes, and how many more there are."""
    distinct = list(dict.fromkeys(choices))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(quoted, distinct[:most])) + more

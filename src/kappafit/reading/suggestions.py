"""Offer the names in a file that are nearest to one that it lacks."""

import difflib
from collections.abc import Sequence

from kappafit.reading.names import folded
from kappafit.reading.vocabulary import plain
from kappafit.reading.wording import quoted, quoted_list

# Words that many places share, and that so say little about which one is meant.
_COMMON = {
    *("north", "south", "east", "west", "northern", "southern", "eastern", "western", "central"),
    *("new", "united", "republic", "rep", "democratic", "state", "states", "islands", "saint"),
    *("san", "santa", "sao", "st", "of", "the", "and", "de", "do", "county", "city", "region"),
}
_MOST_OFFERED = 3
_MOST_COMPARED = 5000


def offer(wanted: str, known: Sequence[str]) -> str:
    """A guess if there is a good one, and the choices."""
    scores = {name: _likeness(wanted, name) for name in known[:_MOST_COMPARED]}
    best = max(scores.values(), default=0)
    nearest = [name for name, score in scores.items() if score == best > 0][:_MOST_OFFERED]
    guess = f"Did you mean {' or '.join(map(quoted, nearest))}? " if nearest else ""
    return f"{guess}Choose from: {quoted_list(known)}."


def _likeness(wanted: str, name: str) -> float:
    """Words count in any order, and a common word only beside one that is not."""
    words, others = (plain(folded(text)).split()[:20] for text in (wanted, name))
    telling = [word for word in words if word not in _COMMON] or words
    matches = {word: max((_ratio(word, other) for other in others), default=0) for word in words}
    if not any(matches[word] for word in telling):
        return _ratio("".join(telling), "".join(w for w in others if w not in _COMMON))
    matched = sum(ratio * (1 if word in telling else 0.3) for word, ratio in matches.items())
    spare = max(0, len(others) - sum(map(bool, matches.values())))
    return matched - 0.01 * spare


def _ratio(word: str, other: str) -> float:
    matcher = difflib.SequenceMatcher(None, word, other)
    return ratio if matcher.quick_ratio() >= 0.7 and (ratio := matcher.ratio()) >= 0.7 else 0

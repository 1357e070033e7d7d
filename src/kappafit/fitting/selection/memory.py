"""Whether memory explains the data: the test of the order, weighed against the rivals."""

from kappafit.fitting.selection.order_test import OrderTest
from kappafit.fitting.selection.rivals import CLEARLY_BETTER, CLEARLY_WORSE, Rivalry
from kappafit.schemas.fit_result import Memory, Quality, Rival
from kappafit.text import capitalised, listed

_MOST_NAMED = 3

POOR_FIT = "The model does not describe these data, so its order says nothing about memory."


def without_rivals(order: OrderTest, quality: Quality) -> Memory:
    """Where order 1 is not rejected."""
    if quality == "poor":
        return Memory(finding="ambiguous", explanation=POOR_FIT)
    if order.verdict != "integer":
        explanation = "The data cannot tell whether there is memory."
        return Memory(finding="ambiguous", explanation=explanation)
    explanation = "Memory is not needed: order 1 fits as well as any lower order."
    return Memory(finding="not_needed", explanation=explanation)


def by_regular_stays(rivalry: Rivalry) -> Memory | None:
    """Where order 1 is not rejected, if stays more alike than at order 1 fit far better."""
    if not rivalry.rivals or rivalry.rivals[0].difference >= CLEARLY_BETTER:
        return None
    explanation = (
        f"Memory is not needed. The data show {rivalry.rivals[0].description}; a fractional order "
        "describes the opposite."
    )
    return Memory(finding="not_needed", explanation=explanation, rivals=rivalry.rivals)


def weigh(rivalry: Rivalry, quality: Quality) -> Memory:
    """Where order 1 is rejected within the model."""
    rivals = rivalry.rivals
    close = [
        e for e in rivals if e.difference <= CLEARLY_WORSE + rivalry.allowances.get(e.name, 0.0)
    ]
    if close and close[0].difference < CLEARLY_BETTER:
        others = [each for each in close[1:] if each.difference < CLEARLY_BETTER]
        also = f" So {'do' if len(others) > 1 else 'does'} {_named(others)}." if others else ""
        explanation = f"{capitalised(close[0].description)} explains this better than memory.{also}"
        return Memory(finding="explained_otherwise", explanation=explanation, rivals=rivals)
    if close:
        verb = "explain" if len(close) > 1 else "explains"
        named = capitalised(_named(close))
        doubt = f"{named} {verb} this about as well as memory, so the data cannot tell."
    elif not rivalry.tried_transmission:
        doubt = (
            "Order 1 is rejected, but that is no evidence of memory: no variant with changing "
            "transmission could be derived from this model. Mark its infected compartments and "
            "its flows of infection."
        )
    elif rivalry.untried:
        doubt = (
            "Order 1 is rejected, but memory is not shown, as these rivals could not be fitted: "
            f"{', '.join(rivalry.untried)}."
        )
    elif quality != "good":
        doubt = "Memory fits better than its rivals, but not well, so the data cannot tell."
    else:
        explanation = (
            f"The data support memory: order 1 is rejected, and {len(rivals)} ordinary "
            f"explanations all fit clearly worse. The closest is {rivals[0].description}."
        )
        return Memory(finding="supported", explanation=explanation, rivals=rivals)
    return Memory(finding="ambiguous", explanation=doubt, rivals=rivals)


def _named(rivals: list[Rival]) -> str:
    return listed(each.description for each in rivals[:_MOST_NAMED])

"""Reading a model's expressions. They are parsed against an allow-list and never evaluated."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

import symengine

from kappafit.errors import InputError, invalid, suggest
from kappafit.schemas.base import NO_DELAYS
from kappafit.solver import Expression

MAX_LENGTH = 2000
MAX_DEPTH = 60
MAX_SIZE = 2000
"""Terms in an expression once its helpers are written out."""
MAX_EXPONENT = 100


def _smaller(a: Expression, b: Expression) -> Expression:
    # Unlike Min and Max, a Piecewise can be differentiated.
    return symengine.Piecewise((a, symengine.Le(a, b)), (b, True))


def _larger(a: Expression, b: Expression) -> Expression:
    return symengine.Piecewise((b, symengine.Le(a, b)), (a, True))


def _step(x: Expression) -> Expression:
    if x.is_Number:
        return symengine.Integer(int(float(x) >= 0))
    return symengine.Piecewise((0, symengine.Lt(x, 0)), (1, True))


def step_argument(piecewise: Expression) -> Expression | None:
    """The x of `step(x)`. None for `min` and `max`, whose comparisons are not strict."""
    condition = piecewise.args[1]
    return condition.args[0] if isinstance(condition, symengine.StrictLessThan) else None


_UNARY: dict[str, Callable[[Expression], Expression]] = {
    "exp": symengine.exp,
    "log": symengine.log,
    "sqrt": symengine.sqrt,
    "sin": symengine.sin,
    "cos": symengine.cos,
    "tanh": symengine.tanh,
    "abs": lambda value: _larger(value, -value),
    "step": _step,
}
_VARIADIC = {"min": _smaller, "max": _larger}
FUNCTIONS = (*_UNARY, *_VARIADIC)

_OPERATORS: dict[type[ast.operator], Callable[[Expression, Expression], Expression]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S"
)
_DELAYED = re.compile(r"([^\W\d]\w*)\s*[(\[]\s*t\s*[-−]")
_DELAY_FUNCTIONS = ("delay", "lag", "lagvalue")
_SPELLINGS = {"^": "**", "−": "-", "×": "*", "·": "*"}
_ALLOWED = "Use numbers, names, + - * / ^, brackets and " + ", ".join(FUNCTIONS) + "."


class Term(NamedTuple):
    """A parsed expression, with its size and depth once helpers are written out."""

    value: Expression
    size: int = 1
    depth: int = 1


def is_name(text: str) -> bool:
    return re.fullmatch(r"[^\W\d]\w*", text) is not None


def names_in(text: str) -> set[str]:
    return {token["name"] for token in _TOKEN.finditer(text) if token["name"]}


def parse(text: str, scope: Mapping[str, Term], field: str) -> Term:
    """Read `text`, whose names are those of `scope`; a mistake is reported against `field`."""
    return _Reader(text, scope, field).read()


class _Reader:
    def __init__(self, text: str, scope: Mapping[str, Term], field: str) -> None:
        self.text, self.scope, self.field = text, scope, field
        # Python sees only placeholders, so `lambda` and Greek letters are ordinary names.
        self.source = ""
        self.tokens: dict[int, re.Match[str]] = {}

    def read(self) -> Term:
        if len(self.text) > MAX_LENGTH:
            raise self.mistake(0, f"it is over {MAX_LENGTH} characters long. Shorten it.")
        for found in _DELAYED.finditer(self.text):
            if found[1] in self.scope and found[1] not in FUNCTIONS:
                raise invalid(
                    self.field,
                    f': "{found[0]}…" asks for {found[1]} at an earlier time, but {NO_DELAYS} If '
                    "it is a product, write it with *.",
                )
        for token in _TOKEN.finditer(self.text):
            self.tokens[len(self.source)] = token
            word = "x" if token.lastgroup else _SPELLINGS.get(token[0], token[0])
            if word not in ("x", "+", "-", "*", "/", "**", "(", ")", ","):
                raise self.mistake(len(self.source), f"'{token[0]}' is not allowed. {_ALLOWED}")
            self.source += f"{word} "
        try:
            tree = ast.parse(self.source, mode="eval")
        except SyntaxError as error:
            raise self.mistake(
                (error.offset or len(self.source)) - 1,
                "it cannot be read. Check the brackets, and write every product with *.",
            ) from None
        except (RecursionError, MemoryError):
            raise self.mistake(0, "it is nested too deeply. Simplify it.") from None
        return self.visit(tree.body, 0)

    def mistake(self, place: ast.expr | int, reason: str) -> InputError:
        offset = place if isinstance(place, int) else place.col_offset
        reached = [token.start() for start, token in self.tokens.items() if start <= offset]
        shown = self.text if len(self.text) <= 200 else f"{self.text[:200]}..."
        position = max(reached, default=0) + 1
        return invalid(self.field, f': in "{shown}" at position {position}, {reason}')

    def visit(self, node: ast.expr, depth: int) -> Term:
        if isinstance(node, ast.Name):
            return self.leaf(node)
        if depth > MAX_DEPTH:
            raise self.mistake(node, f"it is over {MAX_DEPTH} operations deep. Simplify it.")
        build, operands = self.operation(node)
        terms = [self.visit(operand, depth + 1) for operand in operands]
        size, height = 1 + sum(t.size for t in terms), 1 + max(t.depth for t in terms)
        if size > MAX_SIZE or height > 2 * MAX_DEPTH:
            raise self.mistake(node, "it is too large with its helpers written out. Simplify it.")
        values = [term.value for term in terms]
        if build is operator.pow and values[1].is_Number and abs(values[1]) > MAX_EXPONENT:
            raise self.mistake(operands[1], f"the exponent is over {MAX_EXPONENT}. Lower it.")
        value = build(*values)
        if not all(_is_usable(number) for number in value.atoms(symengine.Number)):
            raise self.mistake(node, "the value is infinite or not real. Check the numbers.")
        return Term(value, size, height)

    def leaf(self, node: ast.Name) -> Term:
        token = self.tokens[node.col_offset]
        if token.lastgroup == "name":
            if token[0] not in self.scope:
                raise self.mistake(
                    node, f"'{token[0]}' is not defined. {suggest(token[0], self.scope)}"
                )
            return self.scope[token[0]]
        number = float(token[0])
        if not math.isfinite(number):
            raise self.mistake(node, "the number is too large. Lower it.")
        exact = number.is_integer() and number <= 1000
        return Term(symengine.Integer(int(number)) if exact else symengine.RealDouble(number))

    def operation(self, node: ast.expr) -> tuple[Callable[..., Expression], list[ast.expr]]:
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)], [node.left, node.right]
        if isinstance(node, ast.UnaryOp):
            return operator.neg if isinstance(node.op, ast.USub) else operator.pos, [node.operand]
        if not isinstance(node, ast.Call) or not isinstance(node.func, ast.Name) or node.keywords:
            raise self.mistake(node, f"it cannot be read. Write every product with *. {_ALLOWED}")
        name = self.tokens[node.func.col_offset][0]
        if name in _UNARY and len(node.args) == 1:
            return _UNARY[name], node.args
        if name in _VARIADIC and 2 <= len(node.args) <= 6:
            return lambda *values: reduce(_VARIADIC[name], values), node.args
        if name in FUNCTIONS:
            reason = f"{name} takes {'one argument' if name in _UNARY else 'two to six arguments'}."
        elif name in _DELAY_FUNCTIONS:
            reason = NO_DELAYS
        else:
            remedy = "Write a product with *." if name in self.scope else suggest(name, FUNCTIONS)
            reason = f"'{name}' is not a function. {remedy}"
        raise self.mistake(node, reason)


def _is_usable(number: Expression) -> bool:
    try:
        return math.isfinite(float(number)) and len(str(number)) < 700
    except (RuntimeError, TypeError):
        return False

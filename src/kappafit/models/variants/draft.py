"""A model taken apart into named expressions, so that it can be changed and written out again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import symengine

from kappafit.models.expression import step_argument
from kappafit.models.membership import contained
from kappafit.models.model import Model
from kappafit.schemas.model import ModelDefinition, Parameter
from kappafit.solver import Expression


class NamedFlow(NamedTuple):
    source: str | None
    target: str | None
    rate: Expression
    infection: bool = False


@dataclass(frozen=True)
class Draft:
    """Its symbols have the definition's own names."""

    definition: ModelDefinition
    """All but the flows and the outputs."""
    flows: list[NamedFlow]
    outputs: dict[str, Expression]
    counted: dict[str, bool]
    """The outputs that the data count, and whether each is a flow."""
    susceptible: str
    total: Expression
    """The symbol for the sum of the population."""

    @property
    def people(self) -> list[str]:
        """The compartments that make up the population."""
        return self.definition.population or self.definition.compartments

    def fresh(self, name: str) -> str:
        """A name like this one that the model does not use."""
        own = self.definition
        taken = {*own.compartments, *own.parameters, *own.inputs, *own.helpers, *self.outputs}
        while name in taken:
            name += "_"
        return name

    def with_parameter(self, name: str, entry: Parameter) -> "Draft":
        return self._with(parameters=self.definition.parameters | {name: entry})

    def with_helper(self, name: str, expression: Expression) -> "Draft":
        return self._with(helpers=self.definition.helpers | {name: _text(expression)})

    def with_copies(self, copies: Mapping[str, str]) -> "Draft":
        """With an empty compartment beside each of these, infected and counted if that one is."""
        own = self.definition
        return self._with(
            compartments=[*own.compartments, *copies.values()],
            infected=[*own.infected, *(copies[name] for name in own.infected if name in copies)],
            population=own.population
            and [*own.population, *(copies[name] for name in own.population if name in copies)],
        )

    def substituted(self, changes: Mapping[Expression, Expression]) -> "Draft":
        return replace(
            self,
            flows=[flow._replace(rate=flow.rate.subs(changes)) for flow in self.flows],
            outputs={name: each.subs(changes) for name, each in self.outputs.items()},
        )

    def written(self, name: str) -> ModelDefinition:
        """Or `InputError`, if it passes a model's limits."""
        helpers = dict(self.definition.helpers)
        if str(self.total) != "N":
            helpers[str(self.total)] = " + ".join(self.people)
        flows = [
            {"from": source, "to": target, "rate": _text(rate), "infection": infection}
            for source, target, rate, infection in self.flows
        ]
        outputs = {name: _text(each) for name, each in self.outputs.items()}
        changed = {"name": name[:200], "flows": flows, "outputs": outputs, "helpers": helpers}
        return ModelDefinition.parse(self.definition.as_given() | changed)

    def _with(self, **fields: object) -> "Draft":
        return replace(self, definition=self.definition.model_copy(update=fields))


def take_apart(model: Model, counted: Mapping[str, tuple[Expression, bool]]) -> Draft:
    """`counted` names the outputs that the data count, each with whether it is a flow."""
    definition, names = model.definition, model.compartments
    own = [*names, *model.parameters, *definition.inputs]
    total = symengine.Symbol("N" if "N" not in own else "N" + "_" * max(map(len, own)))
    inner = [*model.state_symbols, *model.parameter_symbols, *model.input_symbols]
    symbols = dict(zip(inner, map(symengine.Symbol, own), strict=True))
    sums = {model.total: total} if len(model.counted) > 1 else {}
    # At order 1, a part of a compartment is simply the stage that follows it.
    parts, states = contained(model), model.state_symbols
    wholes = {states[whole]: states[whole] + states[part] for part, whole in parts.items()}

    def named(expression: Expression) -> Expression:
        return symengine.sympify(expression).subs(sums).subs(wholes).xreplace(symbols)

    def at(index: int | None) -> str | None:
        return None if index is None else names[index]

    outputs = model.outputs | {name: readout for name, (readout, _) in counted.items()}
    formulas = zip(model.derived, model.initial_formulas.expressions, strict=True)
    initial = {n: _text(named(e)) if e.free_symbols else float(e) for n, e in formulas}
    times = {symbols[symbol].name for symbol in model.switches.moments}
    fields = {
        "equations": {},
        "helpers": {},
        "beds": None,
        "compartment_orders": {},
        "initial": definition.initial | initial,
        "population": definition.population and [names[i] for i in (*model.counted, *parts)],
        "parameters": {
            name: entry.model_copy(update={"rate": False}) if name in times else entry
            for name, entry in definition.parameters.items()
        },
    }
    return Draft(
        definition.model_copy(update=fields),
        [
            NamedFlow(at(parts.get(-1 if b is None else b, a)), at(b), named(rate), new)
            for a, b, rate, new in model.transfers
        ],
        {name: named(each) for name, each in outputs.items()},
        {name: is_flow for name, (_, is_flow) in counted.items()},
        names[model.susceptible],
        total,
    )


def _text(expression: Expression) -> str:
    return str(_with_functions(symengine.sympify(expression))).replace("**", "^")


def _with_functions(expression: Expression) -> Expression:
    """The expression reader makes a Piecewise of `min`, `max` and `step`, and of nothing else."""
    calls = {}
    for piecewise in expression.atoms(symengine.Piecewise):
        if (argument := step_argument(piecewise)) is not None:
            calls[piecewise] = symengine.Function("step")(_with_functions(argument))
            continue
        first, condition, second, _ = piecewise.args
        function = symengine.Function("min" if first == condition.args[0] else "max")
        calls[piecewise] = function(_with_functions(first), _with_functions(second))
    return expression.xreplace(calls)

"""A definition, checked and turned into symbolic equations."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache

import numpy as np
import symengine

from kappafit.errors import invalid, require_known, suggest
from kappafit.models import catalog
from kappafit.models.expression import Term, parse
from kappafit.models.formulas import Formulas
from kappafit.models.naming import check_names, helpers_in_order, names_in_rates
from kappafit.models.switches import Switch, Switches, find_switches
from kappafit.models.transfers import Transfer, match_terms
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.settings import Preset, RateScaling
from kappafit.schemas.time_units import DAYS_IN
from kappafit.solver import Expression

MAX_MODEL_SIZE = 10_000


class Model:
    """Symbols are renamed inside (y0, p0, ...), so that no user's name means anything to them."""

    def __init__(self, definition: ModelDefinition) -> None:
        check_names(definition)
        self.definition = definition = catalog.completed(definition)
        self.name = definition.name
        self.compartments = definition.compartments
        self.parameters = list(definition.parameters)
        self.infected = [self.compartments.index(name) for name in definition.infected]
        self.counted = [
            index
            for index, name in enumerate(self.compartments)
            if name in (definition.population or self.compartments)
        ]
        """The compartments that make up the population."""
        self.days_per_unit = DAYS_IN[definition.time_unit]
        self.state_symbols = [symengine.Symbol(f"y{i}") for i in range(len(self.compartments))]
        self.parameter_symbols = [symengine.Symbol(f"p{i}") for i in range(len(self.parameters))]
        self.time_symbol = symengine.Symbol("t")
        self.input_symbols = [symengine.Symbol(f"u{i}") for i in range(len(definition.inputs))]
        self.total = symengine.Add(*(self.state_symbols[index] for index in self.counted))
        self._size = 0
        self._scope = {
            "N": Term(self.total, len(self.counted)),
            "t": Term(self.time_symbol),
            "pi": Term(symengine.RealDouble(np.pi)),
            **dict(zip(self.compartments, map(Term, self.state_symbols), strict=True)),
            **dict(zip(self.parameters, map(Term, self.parameter_symbols), strict=True)),
            **dict(zip(definition.inputs, map(Term, self.input_symbols), strict=True)),
        }
        for name in helpers_in_order(definition):
            self._scope[name] = self._read(definition.helpers[name], f"helpers.{name}")
        if definition.equations:
            self.rates = [
                self._read(definition.equations[name], f"equations.{name}").value
                for name in self.compartments
            ]
        else:
            self.rates = [
                symengine.Add(
                    *(flow.rate for flow in self.transfers if flow.target == index),
                    *(-flow.rate for flow in self.transfers if flow.source == index),
                )
                for index in range(len(self.compartments))
            ]
        self.outputs = self._read_outputs()
        steps = self._switches_in([*self.rates, *self.outputs.values()])
        self.switches = Switches(steps, self.parameter_symbols)
        entries = zip(definition.parameters.values(), self.parameter_symbols, strict=True)
        self.is_rate = np.array(
            [e.rate and s not in self.switches.moments for e, s in entries], bool
        )
        texts = {name: text for name, text in definition.initial.items() if isinstance(text, str)}
        self.derived = list(texts)
        """The compartments whose initial values are expressions."""
        self.initial_formulas = Formulas(
            [self._read_initial(name, text) for name, text in texts.items()], self.parameter_symbols
        )
        self.initial = self._default_initial()
        self.population = sum(self.initial[self.compartments[i]] for i in self.counted) or 1.0
        """The population for which the definition's values are meant."""

    @cached_property
    def passive(self) -> list[int]:
        """The compartments that no rate depends on, unless through `N`."""
        used = names_in_rates(self.definition)
        return [index for index, name in enumerate(self.compartments) if name not in used]

    @cached_property
    def uses_time(self) -> bool:
        """Whether it holds `t`, and so depends on where day 0 lies."""
        held = (*self.rates, *self.outputs.values())
        return any(self.time_symbol in each.free_symbols for each in held)

    @cached_property
    def transfers(self) -> list[Transfer]:
        """The flows; for `equations`, terms that leave one equation and enter another."""
        if self.definition.equations:
            found = match_terms(self.rates, self.counted, self.passive)
        else:
            position = {name: index for index, name in enumerate(self.compartments)}
            found = [
                Transfer(
                    position.get(flow.source or ""),
                    position.get(flow.target or ""),
                    self._read(flow.rate, f"flows[{index}].rate").value,
                    flow.infection,
                )
                for index, flow in enumerate(self.definition.flows)
            ]
        if any(flow.infection for flow in found):
            return found
        return [flow._replace(infection=self._looks_like_infection(flow)) for flow in found]

    @cached_property
    def susceptible(self) -> int:
        """The compartment that holds whoever is in no other."""
        sources = [flow.source for flow in self.transfers if flow.infection]
        healthy = [i for i in self.counted if i not in self.infected]
        candidates = [i for i in healthy if i in sources] or healthy or self.counted[:1]
        return max(candidates, key=lambda i: self.initial[self.compartments[i]])

    def expression(self, text: str, field: str) -> Expression:
        """An output's name, or an expression in the model's names and outputs."""
        if text in self.outputs:
            return self.outputs[text]
        outputs = {name: Term(value) for name, value in self.outputs.items()}
        expression = parse(text, outputs | self._scope, field).value
        if any(each.step not in self.switches.symbols for each in self._switches_in([expression])):
            raise invalid(
                field, "has a step() in time of its own. Make it one of the model's outputs."
            )
        return expression

    def is_flow(self, expression: Expression) -> bool:
        """Whether it is people per unit of time rather than a head count.

        It is if it holds a rate or, as rates may be written as numbers, is one of the flows.
        """
        used = expression.free_symbols
        rates = zip(self.parameter_symbols, self.is_rate, strict=True)
        if any(is_rate and symbol in used for symbol, is_rate in rates):
            return True
        flows = [self.outputs.get("new_cases"), *(flow.rate for flow in self.transfers)]
        return expression in flows and expression not in self.state_symbols

    def raised(self, rate_scaling: RateScaling) -> np.ndarray:
        """For each parameter, whether it is raised to the order."""
        return self.is_rate & (rate_scaling == "power")

    def initial_at(self, parameters: Mapping[str, float]) -> dict[str, float]:
        """The initial values that are expressions, at these parameters before any scaling."""
        values, _ = self.initial_formulas(np.array([parameters[n] for n in self.parameters], float))
        return dict(zip(self.derived, values.tolist(), strict=True))

    def preset(self, name: str | None) -> Preset:
        presets = self.definition.presets
        if name is not None and name not in presets:
            raise invalid(
                "preset", f": '{name}' is not a preset of {self.name}. {suggest(name, presets)}"
            )
        return _NO_PRESET if name is None else presets[name]

    def require_parameters(self, field: str, names: Iterable[str]) -> None:
        require_known(field, names, self.parameters, f"a parameter of {self.name}")

    def require_compartments(self, field: str, names: Iterable[str]) -> None:
        require_known(field, names, self.compartments, f"a compartment of {self.name}")

    def _read(self, text: str, field: str) -> Term:
        term = parse(text, self._scope, f"model.{field}")
        self._size += term.size
        if self._size > MAX_MODEL_SIZE:
            raise invalid(
                "model",
                f"has over {MAX_MODEL_SIZE} terms with its helpers written out. Simplify it.",
            )
        return term

    def _switches_in(self, expressions: list[Expression]) -> list[Switch]:
        return find_switches(expressions, self.parameter_symbols, self.time_symbol)

    def _read_initial(self, name: str, text: str) -> Expression:
        expression = self._read(text, f"initial.{name}").value
        if not expression.free_symbols <= set(self.parameter_symbols):
            raise invalid(
                f"model.initial.{name}",
                f'is "{text}", but an initial value may use only parameters. N is a sum of '
                "compartments, so make the population a parameter, such as N0.",
            )
        return expression

    def _default_initial(self) -> dict[str, float]:
        own = self.definition
        derived = self.initial_at({name: entry.value for name, entry in own.parameters.items()})
        require_people("model.initial", derived)
        numbers = {name: n for name, n in own.initial.items() if not isinstance(n, str)}
        return dict.fromkeys(self.compartments, 0.0) | numbers | derived

    def _read_outputs(self) -> dict[str, Expression]:
        outputs = {
            name: self._read(text, f"outputs.{name}").value
            for name, text in self.definition.outputs.items()
        }
        if self.infected and "active" not in outputs:
            ill = [index for index in self.infected if index in self.counted] or self.infected
            outputs["active"] = symengine.Add(*(self.state_symbols[i] for i in ill))
        flows = [flow for flow in self.transfers if flow.infection]
        of_people = [flow for flow in flows if flow.target is None or flow.target in self.counted]
        infections = [flow.rate for flow in of_people or flows]
        if infections and "new_cases" not in outputs:
            outputs["new_cases"] = symengine.Add(*infections)
        return outputs

    def _looks_like_infection(self, flow: Transfer) -> bool:
        enters = flow.target in self.infected and flow.source not in self.infected
        used = flow.rate.free_symbols
        by_contact = flow.source is not None or any(
            symbol in used
            for index, symbol in enumerate(self.state_symbols)
            if index not in self.infected
        )
        return enters and by_contact and any(self.state_symbols[i] in used for i in self.infected)


_NO_PRESET = Preset()


def require_people(field: str, initial: Mapping[str, float]) -> None:
    """Refuse initial values that their expressions make negative or undefined."""
    for name, value in initial.items():
        if not 0 <= value < np.inf:
            raise invalid(
                field,
                f": the expression for {name} on day 0 gives {value:g} at these parameters. "
                "Change them so that it is 0 or more.",
            )


def load_model(choice: str | ModelDefinition) -> Model:
    """The model for a catalog name or a definition; it is read and compiled once a process."""
    return (
        _from_catalog(choice) if isinstance(choice, str) else _from_json(choice.model_dump_json())
    )


@lru_cache
def _from_catalog(name: str) -> Model:
    return Model(catalog.load(name))


@lru_cache(maxsize=32)
def _from_json(definition: str) -> Model:
    return Model(ModelDefinition.model_validate_json(definition))

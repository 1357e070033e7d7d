"""A definition, checked and turned into symbolic equations."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np
import symengine

from kappafit.errors import InputError, require_known, suggest
from kappafit.models import catalog
from kappafit.models.expression import Term, parse
from kappafit.models.naming import check_names, helpers_in_order
from kappafit.models.transfers import Transfer, match_terms
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.settings import Preset, RateScaling
from kappafit.solver import Expression, System
from kappafit.solver.native import Floats

MAX_MODEL_SIZE = 10_000
_MAX_SYSTEMS = 16


class Model:
    """Symbols are renamed inside (y0, p0, ...), so that no user's name means anything to them."""

    def __init__(self, definition: ModelDefinition) -> None:
        check_names(definition)
        self.definition = definition
        self.name = definition.name
        self.compartments = definition.compartments
        self.parameters = list(definition.parameters)
        self.infected = [self.compartments.index(name) for name in definition.infected]
        self.is_rate = np.array([entry.rate for entry in definition.parameters.values()], bool)
        self.population = sum(definition.initial.values()) or 1.0
        """The population for which the definition's values are meant."""
        self.state_symbols = [symengine.Symbol(f"y{i}") for i in range(len(self.compartments))]
        self.parameter_symbols = [symengine.Symbol(f"p{i}") for i in range(len(self.parameters))]
        self.time_symbol = symengine.Symbol("t")
        self._size = 0
        self._systems: dict[tuple[Expression, ...], System] = {}
        self._scope = {
            "N": Term(symengine.Add(*self.state_symbols), len(self.compartments)),
            "t": Term(self.time_symbol),
            "pi": Term(symengine.RealDouble(np.pi)),
            **dict(zip(self.compartments, map(Term, self.state_symbols), strict=True)),
            **dict(zip(self.parameters, map(Term, self.parameter_symbols), strict=True)),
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

    @cached_property
    def transfers(self) -> list[Transfer]:
        """The flows; for `equations`, terms that leave one equation and enter another."""
        if self.definition.equations:
            found = match_terms(self.rates)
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
        healthy = [i for i in range(len(self.compartments)) if i not in self.infected]
        candidates = [i for i in healthy if i in sources] or healthy or [0]
        return max(candidates, key=lambda i: self.definition.initial.get(self.compartments[i], 0))

    def expression(self, text: str, field: str) -> Expression:
        """An output's name, or an expression in the model's names and outputs."""
        if text in self.outputs:
            return self.outputs[text]
        outputs = {name: Term(value) for name, value in self.outputs.items()}
        return parse(text, outputs | self._scope, field).value

    def is_flow(self, expression: Expression) -> bool:
        """Whether it is people per day rather than a head count.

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

    def scaled(self, parameters: Floats, order: float, rate_scaling: RateScaling) -> Floats:
        """Parameters (on the last axis) as they enter the equations."""
        return np.where(self.raised(rate_scaling), np.abs(parameters) ** order, parameters)

    def system(self, readouts: Sequence[Expression]) -> System:
        """The compiled equations, reporting `readouts`."""
        key = tuple(readouts)
        system = self._systems.get(key)
        if system is None:
            if len(self._systems) >= _MAX_SYSTEMS:
                self._systems.clear()
            system = self._systems[key] = System(
                self.state_symbols, self.parameter_symbols, self.time_symbol, self.rates, readouts
            )
        return system

    def preset(self, name: str | None) -> Preset:
        presets = self.definition.presets
        if name is not None and name not in presets:
            raise InputError(
                "preset",
                f"preset: '{name}' is not a preset of {self.name}. {suggest(name, presets)}",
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
            raise InputError(
                "model",
                f"model has over {MAX_MODEL_SIZE} terms with its helpers written out. Simplify it.",
            )
        return term

    def _read_outputs(self) -> dict[str, Expression]:
        outputs = {
            name: self._read(text, f"outputs.{name}").value
            for name, text in self.definition.outputs.items()
        }
        if self.infected and "active" not in outputs:
            outputs["active"] = symengine.Add(*(self.state_symbols[i] for i in self.infected))
        infections = [flow.rate for flow in self.transfers if flow.infection]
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

"""Plausible values of all free quantities together, wherever they came from."""

from dataclasses import dataclass
from functools import cached_property

from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.passage import passage_rows
from kappafit.fitting.problem.transform import Point
from kappafit.schemas.fit_result import Draw
from kappafit.solver.native import Floats


@dataclass(frozen=True)
class Draws:
    """Profiles, the bootstrap and the posterior give these, for intervals, bands and a result."""

    objective: Objective
    vectors: list[Floats]

    def __len__(self) -> int:
        return len(self.vectors)

    @cached_property
    def points(self) -> list[Point]:
        return [self.objective.transform.point(vector) for vector in self.vectors]

    def stored(self) -> list[Draw]:
        """As a result holds them, for analyses and scenarios."""
        transform = self.objective.transform
        tracks = {name: transform.track(name) for name in self.objective.plan.varying}
        passages = {
            each.name: passage_rows(transform, each.name)
            for each in self.objective.observed
            if each.series.has_duration
        }
        return [
            Draw(
                order=values.order,
                compartment_orders=dict(values.compartment_orders),
                parameters=dict(values.parameters),
                initial=dict(values.initial),
                varying={n: point.quantities.values[rows].tolist() for n, rows in tracks.items()},
                series={
                    name: {field: point.quantities.values[row] for field, row in rows.items()}
                    for name, rows in passages.items()
                },
            )
            for point in self.points
            for values in [transform.model_values(point)]
        ]

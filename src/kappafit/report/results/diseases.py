"""The table of diseases, with a row for each period."""

from collections.abc import Iterable

from kappafit.report.parts import Table
from kappafit.schemas.disease import Disease


def disease_table(diseases: Iterable[Disease]) -> Table:
    rows = [
        (
            disease.name,
            name,
            period.median,
            period.sd,
            period.basis,
            "; ".join(f"{source.citation}, doi:{source.doi}" for source in period.sources),
        )
        for disease in diseases
        for name, period in disease.periods.items()
    ]
    return Table("Diseases", ("disease", "period", "days", "sd", "basis", "sources"), rows)

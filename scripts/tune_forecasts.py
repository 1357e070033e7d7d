"""Chooses the constants of the `forecast` job, one at a time, and prints them to be written in.

python -m scripts.tune_forecasts   (a few minutes, with the folder of real data)

It sees only the influenza season of 2023-24, ILI and simulated outbreaks. The measure is the
geometric mean of their log WIS ratios. A constant moves only if that gains 0.1%.
"""

from functools import cache

from benchmarks.forecast_cases import geometric_mean, score, tuning_cases
from kappafit.counts import faulty_reports, late_reports
from kappafit.forecasting import ensemble, learners, lessons
from kappafit.forecasting.protocol import Past
from kappafit.forecasting.regions import Regions
from kappafit.progress import silent

MENDING = [
    (faulty_reports, "FAULT_DEVIATIONS", (3.0, 4.0, 6.0)),
    (faulty_reports, "FAULT_FACTOR", (1.3, 2.0)),
    (late_reports, "HALF_LIFE_VERSIONS", (4.0, 8.0, 16.0)),
    (late_reports, "SHARED_VERSIONS", (1.0, 4.0, 16.0)),
    (late_reports, "LARGEST_REVISION", (0.25, 0.5, 1.0)),
]
LEARNING = [
    (learners, "PENALTY", (30.0, 100.0, 300.0)),
    (learners, "OUTLIER_SCALES", (1.5, 2.0, 4.0)),
    (learners, "TREES", (20, 40)),
    (learners, "REGRESSION_WEIGHT", (0.25, 0.5, 1.0)),
    (learners, "TREES_WEIGHT", (0.25, 0.5, 1.0)),
    (learners, "HALF_WEIGHT_EXAMPLES", (30.0, 100.0, 300.0, 1000.0)),
    (lessons, "WIDENING_EXAMPLES", (10.0, 30.0, 100.0, 300.0)),
]


def choose(constants, measure):
    best = measure()
    for module, name, values in constants:
        chosen, found = getattr(module, name), {getattr(module, name): best}
        for value in set(values) - {chosen}:
            setattr(module, name, value)
            found[value] = measure()
        if min(found.values()) < 0.999 * best:
            chosen = min(found, key=found.get)
        setattr(module, name, chosen)
        best = found[chosen]
        tried = ", ".join(f"{value:g}: {found[value]:.4f}" for value in sorted(found))
        print(f"{module.__name__}.{name} = {chosen:g}   ({tried})", flush=True)


class Remembered(learners.Learner):
    """Learns a lesson again only when a constant of its medians has changed."""

    def __init__(self, learner, weight, *constants):
        self.__dict__.update(learner=learner, weight=weight, constants=constants)
        self.__dict__["medians"] = cache(lambda lesson, *_: learner.learn(lesson))

    def learn(self, lesson):
        learnt = self.medians(lesson, *(getattr(learners, name) for name in self.constants))
        return learnt and (learnt[0], getattr(learners, self.weight) * learners.experience(lesson))


def main():
    groups = tuning_cases()
    pasts = {
        name: [
            Past(each.series, [each.ahead] * len(each.series), Regions(each.request()).vintages)
            for each in cases
        ]
        for name, cases in groups.items()
    }

    def scores(members, mended):
        combined = ensemble.Ensemble({index: (each, None) for index, each in enumerate(members)})
        return {
            name: score(
                cases,
                (
                    [one.forecast.quantiles for one in combined(each, silent)]
                    for each in mended[name]
                ),
            )
            for name, cases in groups.items()
        }

    def mend():
        return {name: [ensemble.mend(each, True) for each in own] for name, own in pasts.items()}

    def measure(members, mended):
        for lesson in (one for own in mended.values() for each in own for one in each.past.lessons):
            lesson.__dict__.pop("deviations", None)
        return geometric_mean(each.log_wis for each in scores(members, mended).values())

    choose(MENDING, lambda: measure([learners.Network()], mend()))
    mended = mend()
    members = [
        learners.Network(),
        Remembered(learners.Regression(), "REGRESSION_WEIGHT", "PENALTY", "OUTLIER_SCALES"),
        Remembered(learners.Trees(), "TREES_WEIGHT", "TREES", "OUTLIER_SCALES"),
    ]
    choose(LEARNING, lambda: measure(members, mended))
    for title, chosen in (("network", members[:1]), ("ensemble", members)):
        for name, each in scores(chosen, mended).items():
            print(f"{title:9}{name:16}{each}")


if __name__ == "__main__":
    main()

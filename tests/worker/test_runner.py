import subprocess
import sys

import pytest

import kappafit
from kappafit.api.intake import jobs as intake
from kappafit.library.jobs import KINDS, JobKind
from kappafit.models import simulate
from kappafit.schemas.simulation import SimulationRequest, SimulationResult
from kappafit.store import jobs
from kappafit.store.database import change
from kappafit.store.tables import JobRow, now
from kappafit.worker.runner import run_next
from tests.api.samples import SERIES
from tests.servers import serve, until


class InParts(JobKind):
    """A divisible job made of real simulations, which keeps the last."""

    work = property(lambda self: self)
    check = staticmethod(simulate.check)
    run = staticmethod(simulate.run)

    def split(self, request):
        return [{"order": order} for order in (0.6, 0.8, 0.9)]

    def run_part(self, request, part, progress):
        return simulate.run(request.model_copy(update=part), progress, 1).to_dict()

    def combine(self, request, outcomes):
        return SimulationResult.parse(outcomes[-1])


@pytest.fixture
def drain(database, settings):
    def drain(kind, request):
        with database.begin() as session:
            draft = intake.prepare(session, settings, "", kind, request)
            jobs.add(session, *draft)
        while run_next(database, settings, lambda: False):
            pass
        with database() as session:
            return jobs.find(session, "", kind.name, draft.row.id)

    return drain


@pytest.fixture
def kind(monkeypatch):
    kind = InParts("parts", "parts", SimulationRequest, SimulationResult, "")
    monkeypatch.setitem(KINDS, "parts", kind)
    return kind


def test_a_divisible_job_is_split_run_and_combined(drain, kind):
    whole = drain(KINDS["simulate"], {"model": "sir", "order": 0.9})
    divided = drain(kind, {"model": "sir"})
    assert (divided.status, divided.result) == ("succeeded", whole.result)


def test_a_failed_solve_is_not_reported_as_bad_input(drain):
    model = {"compartments": ["X"], "equations": {"X": "X^2"}, "initial": {"X": 1}}
    job = drain(KINDS["simulate"], {"model": model, "days": 5})
    assert job.status == "failed"
    assert job.error["code"] not in ("invalid_input", "internal")


def test_the_time_limit_is_for_all_parts_together(drain, kind, database, settings, monkeypatch):
    def run_part_slowly(self, request, part, progress):
        with database.begin() as session:
            this_part = (JobRow.part.is_not(None), JobRow.status == "running")
            change(session, JobRow, *this_part, started_at=now(-0.6 * settings.time_limit))
        ran.append(part)
        return {}

    ran = []
    monkeypatch.setattr(InParts, "run_part", run_part_slowly)
    assert drain(kind, {"model": "sir"}).error["code"] == "time_limit"
    assert len(ran) == 2


def test_an_outcome_that_cannot_be_stored_fails_only_the_job(drain, kind, monkeypatch):
    monkeypatch.setattr(InParts, "run_part", lambda *_: {"not JSON": object()})
    assert drain(kind, {"model": "sir"}).error["code"] == "internal"


def test_a_result_that_passes_the_limit_unforeseen_is_not_stored(
    drain, kind, settings, monkeypatch
):
    monkeypatch.setattr(InParts, "run_part", lambda *_: kappafit.simulate(model="sir").to_dict())
    settings.max_result_bytes = 5000
    job = drain(kind, {"model": "sir", "days": 1})
    assert (job.error["code"], job.result) == ("too_large", None)
    assert "limit of 5 kB" in job.error["message"]


def test_on_another_processor_the_log_says_that_it_compiles(tmp_path):
    with serve(tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=tmp_path / "numba") as server:
        until(lambda: any("is compiling" in line["message"] for line in server.logged()))


def test_warming_up_leaves_a_fit_nothing_to_compile():
    script = f"""
import gc, numba, kappafit
from kappafit.worker.warm_up import warm_up

def loaded():
    kernels = (each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher)
    return {{(kernel.__name__, types) for kernel in kernels for types in kernel.signatures}}

warm_up()
before = loaded()
kappafit.fit(model="seir", series={SERIES}, horizon=7)
print(loaded() - before)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"

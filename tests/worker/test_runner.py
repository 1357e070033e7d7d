import pytest

from kappafit import migrations
from kappafit.jobs import KINDS, JobKind
from kappafit.models import simulate
from kappafit.schemas.simulation import SimulationRequest, SimulationResult
from kappafit.settings import Settings
from kappafit.store import jobs, queue
from kappafit.store.database import connect
from kappafit.worker import intake
from kappafit.worker.runner import run_job


class InParts(JobKind):
    """A divisible job made of real simulations, which keeps the last."""

    work = property(lambda self: self)
    check = staticmethod(simulate.check)

    def split(self, request):
        return [{"order": order} for order in (0.6, 0.8, 0.9)]

    def run_part(self, request, part, progress):
        return simulate.run(request.model_copy(update=part), progress, 1).to_dict()

    def combine(self, request, outcomes):
        return SimulationResult.parse(outcomes[-1])


@pytest.fixture
def drain(tmp_path):
    settings = Settings(home=tmp_path, database_url=None)
    migrations.upgrade(settings.database())
    database = connect(settings.database())

    def drain(kind, request):
        with database.begin() as session:
            draft = intake.prepare(session, "", kind, request)
            jobs.add(session, *draft)
        with database() as session:
            while job_id := queue.next_queued(session):
                run_job(database, settings, job_id, lambda: False)
            return jobs.view(jobs.find(session, "", kind.name, draft.row.id))

    return drain


def test_a_divisible_job_is_split_run_and_combined(drain, monkeypatch):
    kind = InParts("parts", "parts", SimulationRequest, SimulationResult, "", divisible=True)
    monkeypatch.setitem(KINDS, "parts", kind)
    whole = drain(KINDS["simulate"], {"model": "sir", "order": 0.9})
    divided = drain(kind, {"model": "sir"})
    assert (divided.status, divided.result) == ("succeeded", whole.result)


def test_a_failed_solve_is_not_reported_as_bad_input(drain):
    model = {"compartments": ["X"], "equations": {"X": "X^2"}, "initial": {"X": 1}}
    job = drain(KINDS["simulate"], {"model": model, "days": 5})
    assert job.status == "failed"
    assert job.error.code not in ("invalid_input", "internal")

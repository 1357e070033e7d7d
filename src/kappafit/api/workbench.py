"""The web page's own routes. They are not in the API's description, and change with the page.

A file or a model that is still being put right is answered with its `errors`, not refused.
"""

from contextlib import suppress
from functools import partial

from fastapi import APIRouter, Response

from kappafit.api.bodies import UnreadBody, json_body
from kappafit.api.caller import Caller
from kappafit.api.context import Id, Text
from kappafit.api.downloads import finished
from kappafit.api.offload import Workspace
from kappafit.api.replies import Reply
from kappafit.api.subjects import subject
from kappafit.api.uploads import upload
from kappafit.errors import InputError
from kappafit.library.overlay import laid_over
from kappafit.models import catalog
from kappafit.report.wording import verdicts
from kappafit.schemas.dataset import Contents
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.job import FieldProblem
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.workbench import (
    Diagram,
    Jobs,
    KindCheck,
    Overlay,
    Subjects,
    Survey,
    SurveyOptions,
)
from kappafit.store import jobs
from kappafit.store.errors import MissingError

router = APIRouter(prefix="/workbench", include_in_schema=False, route_class=UnreadBody)


@router.post("/surveys")
async def survey_file(caller: Caller) -> Response:
    return await caller.compute_from_body("files", partial(_survey, caller.media_type))


@router.post("/kind-checks")
async def check_kind(caller: Caller) -> Response:
    return await caller.compute_from_body("checks", partial(_check_kind, caller.media_type))


@router.post("/diagrams")
async def describe_model(caller: Caller) -> Response:
    """The body is a definition, in JSON or in TOML."""
    return await caller.compute_from_body("checks", partial(_diagram, caller.media_type))


@router.post("/overlays")
async def lay_over(caller: Caller) -> Response:
    return await caller.compute_from_body("checks", partial(_overlay, caller.media_type))


@router.post("/memory-tests")
async def offer_memory_test(caller: Caller) -> Response:
    """The body is the request of a fit whose preset set the order."""
    return await caller.compute_from_body("checks", partial(_memory_test, caller.media_type))


@router.post("/subjects/{kind}")
async def name_subjects(kind: Id, caller: Caller) -> Response:
    task = partial(_subjects, caller.owner, kind, caller.media_type)
    return await caller.compute_from_body("files", task)


@router.get("/overviews/{kind}/{id}")
async def show_overview(kind: Id, id: Id, caller: Caller) -> Response:
    return await caller.compute("files", partial(_overview, caller.owner, kind, id))


@router.get("/charts/{kind}/{id}")
async def show_chart(kind: Id, id: Id, caller: Caller, figure: Text = None) -> Response:
    return await caller.compute("files", partial(_chart, caller.owner, kind, id, figure))


def _survey(media_type: str, workspace: Workspace) -> Reply:
    from kappafit.reading.survey import survey

    try:
        found = survey(*upload(media_type, workspace.given, SurveyOptions))
    except InputError as error:
        found = Survey(errors=FieldProblem.listed(error))
    return Reply.of(found)


def _check_kind(media_type: str, workspace: Workspace) -> Reply:
    from kappafit.counts.kind import doubt_kind

    series = Contents.parse(json_body(media_type, workspace.given)).series
    doubts = [doubt for each in series if (doubt := doubt_kind(each))]
    # A table is of one kind, so an odd region or two say nothing against it.
    return Reply.of(KindCheck(doubt=doubts[0] if 2 * len(doubts) >= len(series) else None))


def _diagram(media_type: str, workspace: Workspace) -> Reply:
    from kappafit.models.diagram import diagram, without_defaults
    from kappafit.models.model import load_model

    definition: ModelDefinition | None = None
    try:
        definition = catalog.parse_definition(workspace.given.read(), "json" in media_type)
        return Reply.of(diagram(load_model(definition)))
    except InputError as error:
        given = without_defaults(definition) if definition else None
        return Reply.of(Diagram(definition=given, errors=FieldProblem.listed(error)))


def _overlay(media_type: str, workspace: Workspace) -> Reply:
    asked = Overlay.parse(json_body(media_type, workspace.given))
    return Reply.of(Overlay(request=laid_over(asked.request, asked.changes), changes={}))


def _memory_test(media_type: str, workspace: Workspace) -> Reply:
    from kappafit.fitting.diagnostics.remedies import with_constant_rates

    request = FitRequest.parse(json_body(media_type, workspace.given))
    return Reply.of(Overlay(request=with_constant_rates(request), changes={}))


def _subjects(owner: str, kind: str, media_type: str, workspace: Workspace) -> Reply:
    found, judged = {}, {}
    for job_id in Jobs.parse(json_body(media_type, workspace.given)).ids:
        with workspace.database() as session, suppress(MissingError):
            job = jobs.find(session, owner, kind, job_id, brief=True)
            found[job_id] = subject(job.request or {})
            judged[job_id] = verdicts(job.summary or {})
    return Reply.of(Subjects(by_id=found, verdicts=judged))


def _overview(owner: str, kind: str, job_id: str, workspace: Workspace) -> Reply:
    from kappafit.report.formats.overview import overview

    return Reply.of(overview(finished(owner, kind, job_id, "a result", workspace)[0]))


def _chart(owner: str, kind: str, job_id: str, figure: str | None, workspace: Workspace) -> Reply:
    from kappafit.report.formats.overview import chart

    return Reply.of(chart(finished(owner, kind, job_id, "a result", workspace)[0], figure))

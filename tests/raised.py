"""Watches the warnings that all tests raise in their own process.

Each must have a row in the table, and a fit's remedies and advice must be accepted for that fit. A
run of the whole suite fails if some row is never raised.
"""

import pytest

from kappafit.fitting import assembly
from kappafit.library import fit_job
from kappafit.library.overlay import laid_over
from kappafit.notices import notice
from kappafit.notices.codes import CODES
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.result import Notice

RAISED = set()
FOR_EXAMPLE = {"disease": "covid-19", "periods": {"infectious": 5}}
"""Values for the fields that advice may name without one, and that a model may refuse."""

judged = assembly.judged


def recorded(**fields):
    assert fields["code"] in CODES, f"Give {fields['code']} a row in codes.toml."
    RAISED.add(fields["code"])
    return Notice(**fields)


def followed(warning):
    """Each change to the request that a warning asks for."""
    if warning.remedy:
        assert warning.remedy_label, warning.code
        yield warning.remedy
    for field, value, _ in warning.advice.mentions if warning.advice else ():
        value = FOR_EXAMPLE.get(field) if value is None else value
        if field in FitRequest.model_fields and value is not None:
            yield {field: value}


def checked(result):
    for warning in result.warnings:
        for changes in followed(warning):
            try:
                fit_job.check(FitRequest.parse(laid_over(result.provenance.request, changes)))
            except ValueError as error:
                pytest.fail(f"What {warning.code} advises is refused: {error}")
    return judged(result)


def pytest_configure():
    notice.Notice, assembly.judged = recorded, checked


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    RAISED.update(getattr(node, "workeroutput", {}).get("raised", ()))


def pytest_sessionfinish(session):
    config = session.config
    if hasattr(config, "workeroutput"):
        config.workeroutput["raised"] = sorted(RAISED)
        return
    is_whole = config.args_source != config.ArgsSource.ARGS and not config.option.keyword
    missing = [c for c, row in CODES.items() if c not in RAISED and row.of != "standing"]
    if missing and is_whole and not (config.option.collectonly or config.getoption("lf")):
        print(f"\nNo test raises these codes: {', '.join(missing)}")
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED

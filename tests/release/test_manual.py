"""The examples of a release's manual still run, however today's manual has been rewritten."""

import pytest

from tests import test_docs
from tests.release.recordings import HERE, label
from tests.servers import serve


def examples(page):
    return {*test_docs.blocks(page, "python"), *test_docs.commands(page)}


def is_run_by_todays_manual(page):
    files = [file for file in page.parent.glob("examples/*") if file.name in page.read_text()]
    todays = [test_docs.ROOT / "examples" / file.name for file in files]
    return any(examples(page) <= examples(today) for today in test_docs.PAGES) and all(
        today.exists() and today.read_bytes() == file.read_bytes()
        for file, today in zip(files, todays, strict=True)
    )


REWRITTEN = [p for p in sorted(HERE.glob("*/manual/*.md")) if not is_run_by_todays_manual(p)]


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("service")) as server:
        yield server.url


@pytest.mark.parametrize("page", REWRITTEN, ids=label)
def test_examples_that_have_left_the_manual_still_run(page, url, tmp_path, monkeypatch, request):
    if page.name in test_docs.DOWNLOADS:
        test_docs.download(page.name, request.getfixturevalue("shared"), tmp_path)
    monkeypatch.setattr(test_docs, "ROOT", page.parent)
    test_docs.test_examples_run(page, url, tmp_path)


def test_a_page_with_an_example_of_its_own_is_not_passed_over(tmp_path):
    page = tmp_path / "page.md"
    page.write_text((test_docs.ROOT / "README.md").read_text())
    assert is_run_by_todays_manual(page)
    page.write_text(page.read_text() + "\n```console\n$ kappafit gone\n```\n")
    assert not is_run_by_todays_manual(page)

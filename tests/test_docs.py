"""Every Python block, and every `$ kappafit` or `$ curl` line, of the manual runs.

It must print what the page shows: the `text` block right after a Python block, or the lines under
a command. There `...` stands for anything, and a number may be off by 2% or in its last decimal.
"""

import contextlib
import io
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from kappafit.cli.main import app
from tests.servers import serve

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WALK = ROOT / "docs/italy.md"
DOWNLOADS = {
    "italy.md": ("italy_dpc_national.csv", "dpc-covid19-ita-andamento-nazionale.csv"),
    "korea.md": ("time_series_covid19_confirmed_global.csv",) * 2,
}
"""By page, the file of real data that it has its reader download, and its name there."""

FENCE = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
# Dates and years are words, so that they must match exactly.
TOKEN = re.compile(
    r"\.\.\.|\d{4}-\d\d-\d\d|20\d\d\b(?!\.\d)|(?P<number>-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?)"
    r"|\w+|[^\s─]"
)


def blocks(page, language):
    return [code for name, code, _ in FENCE.findall(page.read_text()) if name == language]


def examples(page):
    """Each as its language, its code and the output that is shown."""
    for language, code, shown in FENCE.findall(page.read_text()):
        if language == "python":
            yield language, code, shown
        elif language == "console":
            for entry in re.split(r"^\$ ", code.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                yield language, *entry.split("\n", 1)


def commands(page):
    return [code for language, code, _ in examples(page) if language == "console"]


def run_python(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()


def run_command(line):
    program, *arguments = shlex.split(line)
    if program == "curl":
        return subprocess.check_output(["curl", "--fail-with-body", *arguments], text=True)
    assert program == "kappafit"
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == 0, f"{line}\n{done.output}"
    return done.stdout


def run_page(page, url, folder):
    """Each example's code, what is shown of its output, and what it printed."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    names = {"__name__": "__main__"}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("KAPPAFIT_URL", url)
        patch.setenv("KAPPAFIT_HOME", str(folder / "home"))
        patch.delenv("KAPPAFIT_API_KEY", raising=False)
        outcomes = []
        for language, code, shown in examples(page):
            code = code.replace("localhost:8000", url.removeprefix("http://"))
            printed = run_python(code, names) if language == "python" else run_command(code)
            outcomes.append((code, shown, printed))
    return outcomes


def download(page, shared, folder):
    source, name = DOWNLOADS[page]
    shutil.copy(shared / "data/outbreaks" / source, folder / name)


def same_token(shown, printed):
    if not (shown["number"] and printed["number"]):
        return shown[0] == printed[0]
    decimals = re.search(r"\.(\d+)$", shown[0])
    last_digit = 1.01 * 10.0 ** -len(decimals[1]) if decimals else 0
    expected, actual = (float(token[0].replace(",", "")) for token in (shown, printed))
    return actual == pytest.approx(expected, rel=0.02, abs=last_digit)


def agrees(shown, printed):
    tokens = list(TOKEN.finditer(printed))
    reached = {0}  # The numbers of printed tokens that the shown ones so far can account for.
    for token in TOKEN.finditer(shown):
        if token[0] == "..." and reached:
            reached = set(range(min(reached), len(tokens) + 1))
        else:
            reached = {n + 1 for n in reached if n < len(tokens) and same_token(token, tokens[n])}
    return len(tokens) in reached


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("service")) as server:
        yield server.url


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if any(examples(p)) and p.name not in DOWNLOADS],
    ids=lambda page: page.name,
)
def test_examples_run(page, url, tmp_path):
    for code, shown, printed in run_page(page, url, tmp_path):
        assert not shown or agrees(shown, printed), f"{code}\nprints\n{printed}\nand not\n{shown}"


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_walk_through_prints_what_it_shows(name, shared, url, tmp_path):
    download(name, shared, tmp_path)
    test_examples_run(ROOT / "docs" / name, url, tmp_path)


def test_the_paragraph_for_a_paper_quotes_the_output():
    def numbers(text):
        return [token[0].replace(",", "") for token in TOKEN.finditer(text) if token["number"]]

    shown = [float(n) for _, _, output in examples(WALK) for n in numbers(output)]
    paragraph = " ".join(re.findall(r"^> (.*)", WALK.read_text(), re.MULTILINE))
    quoted = numbers(re.sub(r"COVID-19|\d+ (February|May|June)", "", paragraph))
    assert len(quoted) > 9
    for number in quoted:
        assert float(number) in [round(value, len(number.partition(".")[2])) for value in shown]


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("R0 is 2.62 on 2024-05-24, of 1,200 cases in March 2024. More.", True),
        ("R0 is 2.64 on\n2024-05-24, of 1,210 cases in March 2024.", True),
        ("R0 is 2.8 on 2024-05-24, of 1,200 cases in March 2024.", False),
        ("R0 is -2.62 on 2024-05-24, of 1,200 cases in March 2024.", False),
        ("R0 is 2.62 on 2024-05-25, of 1,200 cases in March 2024.", False),
        ("R0 is 2.62 on 2024-05-24, of 1,200 cases in March 2025.", False),
        ("R0 is 2.62 on 2024-05-24, of 1,200 deaths in March 2024.", False),
        ("Warning. R0 is 2.62 on 2024-05-24, of 1,200 cases in March 2024.", False),
        ("R0 is 2.62 on 2024-05-24", False),
    ],
)
def test_shown_output_may_differ_only_in_last_digits(printed, expected):
    assert (
        agrees("R0 is 2.62 on 2024-05-24, of 1,200 cases in March 2024. ...", printed) is expected
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_what_python_prints_is_shown(page):
    assert [code for _, code, shown in examples(page) if "print(" in code and not shown] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []

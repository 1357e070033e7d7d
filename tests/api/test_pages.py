"""The web page, in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import kappafit
from tests import outbreak
from tests.servers import run, serve

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("no chromium or google-chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("home")) as server:
        yield server.url


@pytest.fixture
def page(browser):
    """A phone-sized page that notes its errors and its requests."""
    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.errors, page.asked = [], []
    page.on("console", lambda line: line.type == "error" and page.errors.append(line.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("request", lambda request: page.asked.append(request.url))
    yield page
    page.close()


def assert_clean(page, url):
    assert page.errors == []
    assert all(asked.removeprefix("blob:").startswith((url, "data:")) for asked in page.asked)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_file_is_uploaded_fitted_and_reported(page, url, tmp_path):
    path = tmp_path / "cases.csv"
    outbreak.counts(outbreak.MARKUP).rename_axis("date").to_frame().assign(deaths=1).to_csv(path)
    page.goto(url)
    page.locator("[name=file]").set_input_files(path)
    expect(page.locator("label:has([name=value]) .error")).to_contain_text("deaths")
    page.locator("[name=value]").select_option(outbreak.MARKUP)
    expect(page.locator("#understood")).to_contain_text("85 active counts from 2024-01-06")
    page.get_by_label("days to hold out").fill("14")
    page.keyboard.press("Enter")

    report = page.frame_locator("iframe")
    expect(report.locator("h1")).to_have_text(f"Fit of sir to {outbreak.MARKUP}")
    expect(report.get_by_text("over the 14 held out")).to_be_visible()
    assert report.locator("img").first.evaluate("image => image.naturalWidth") > 0
    with page.expect_download() as download:
        page.get_by_role("button", name="Curve").click()
    assert download.value.path().read_text().startswith("series,date")
    page.get_by_role("link", name="Fits").click()
    expect(page.locator("#list")).to_contain_text("succeeded")
    assert page.locator("b").count() == 0
    assert_clean(page, url)


def test_an_error_stands_beside_its_field(page, url):
    page.goto(url)
    page.get_by_role("button", name="simulated example").click()
    expect(page.locator("[name=preset]")).to_have_value("korea-2022")
    page.locator("[name=train_end]").fill("2001-01-01")
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator("label:has([name=train_end]) .error")).to_contain_text("2001-01-01")
    expect(page.locator("[name=train_end]")).to_be_focused()


def test_datasets_and_schedules_are_listed(page, url):
    client = kappafit.Client(url)
    client.datasets.put("north", outbreak.counts())
    fit = {"model": "sir", "series": {"dataset": "north"}}
    client.schedules.create(name=outbreak.MARKUP, cron="0 6 * * *", fit=fit, paused=True)
    page.goto(f"{url}/#datasets")
    expect(page.get_by_role("link", name="north")).to_be_visible()
    page.get_by_role("link", name="Schedules").click()
    page.get_by_role("link", name=outbreak.MARKUP).click()
    expect(page.locator("#list")).to_have_text("None yet.")
    assert_clean(page, url)


def test_the_api_reference_needs_no_other_host(page, url):
    page.goto(f"{url}/docs")
    expect(page.locator("[data-path='/fits']").first).to_be_visible()
    assert page.errors == []
    assert all(asked.startswith((url, "data:")) for asked in page.asked)


def test_the_page_asks_for_a_key_and_uses_it(page, tmp_path):
    with serve(tmp_path) as server:
        key = run(server.env, "keys", "create", "analyst").stdout.strip()
        kappafit.Client(server.url, key).datasets.put("mine", outbreak.counts())
        page.goto(f"{server.url}/#datasets")
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")
        expect(page.get_by_role("link", name="mine")).to_be_visible()

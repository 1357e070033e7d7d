"""Whole jobs, done on the page by someone who writes no code."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import kappafit
from tests import outbreak
from tests.api.page.browsing import (
    assert_clean,
    assert_usable,
    choose,
    control,
    downloaded,
    error_beside,
    follow,
    open_form,
    press,
    shown_job,
    traces,
    upload,
)


def test_from_italys_file_to_a_poor_fit_its_remedy_and_a_good_one(page, url, shared):
    open_form(page, url)
    expect(control(page, "preset")).to_have_value("auto")
    control(page, "file").set_input_files(shared / "data/outbreaks/italy_dpc_national.csv")
    expect(error_beside(page, "options.value")).to_contain_text("Set “Counts” to one of")
    control(page, "options.value").select_option("nuovi_positivi")
    press(page, "Fit")
    expect(error_beside(page, "kind")).to_contain_text("Say what the counts measure")
    choose(page, "kind", "cumulative")
    press(page, "Take them as new counts")
    control(page, "end").fill("2021-02-15")
    expect(page.locator("#understood")).to_contain_text("358 counts (new cases), from 2020-02-24")
    control(page, "model").select_option("sir")
    control(page, "preset").select_option("")
    page.get_by_text("What you know").click()
    assert_usable(page)
    press(page, "Fit")

    poor = shown_job(page, "Fit of sir to “nuovi_positivi”")
    expect(page.locator("#result .badge")).to_have_text("Poor fit")
    chart = page.locator("#result .plot").bounding_box()
    assert chart["height"] > 300
    assert chart["y"] + chart["height"] < page.viewport_size["height"] == 850
    expect(page.get_by_text("The model does not describe")).to_be_in_viewport(ratio=1)
    assert_usable(page)
    press(page, "Let transmission change")

    expect(page.locator("#result .badge")).to_have_text("Good fit")
    page.locator("#result").get_by_label("Disease").select_option("covid-19")
    press(page, "Refit with this disease")
    expect(page.locator("#result")).to_contain_text("given the published periods of covid-19")
    good = kappafit.Client(url).job(shown_job(page, "Fit of sir")).result(progress=False)

    follow(page, "Results")
    rows = page.locator("#list tbody tr")
    barred = re.compile(r"^\d+\.\d+ \(([\d.]+ to [\d.]+, )?[a-z ]+, not to be quoted\)$")
    of_poor_fit = re.compile(
        r"^\d+\.\d+ \(([\d.]+ to [\d.]+, )?the fit is poor, not to be quoted\)$"
    )
    r0s = [re.compile(f"^{good.r0.value:.2f}"), barred, of_poor_fit]
    expect(rows.locator("[data-column=R0]")).to_have_text(r0s, timeout=10_000)
    expect(rows.last.locator("[data-column='Order κ']")).to_have_text(of_poor_fit, timeout=10_000)
    assert poor in rows.last.get_by_role("link").get_attribute("href")
    for row in (rows.last, rows.first):
        row.get_by_role("checkbox").check()
    assert_usable(page)
    press(page, "Lay two picked fits side by side")
    expect(page.locator("#sides .badge")).to_have_text(["Poor fit", "Good fit"])
    differing = page.locator("#sides > table tbody tr")
    assert sorted(differing.all_inner_texts()) == [
        "disease\tdefault\tcovid-19",
        "preset\tdefault\tauto",
    ]
    assert_usable(page)
    assert_clean(page, url)


def test_from_an_own_model_to_a_scenario(page, url, tmp_path):
    open_form(page, url)
    upload(page, outbreak.write_csv(tmp_path / "cases.csv"), "active", 85)
    control(page, "model").select_option("sir")
    expect(page.locator("#equations dd")).to_have_count(3)
    press(page, "Edit a copy of this model")
    press(page, "Add a flow")
    flow = page.get_by_role("group", name="flow 3", exact=True)
    for typed in ("R", "S", "omega*R"):
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
    expect(flow.get_by_role("alert")).to_contain_text("'omega' is not defined")
    assert_usable(page)
    press(page, "Add a parameter")
    page.keyboard.type("omega")
    expect(page.locator("#diagram svg")).to_have_accessible_name(
        "Flows: S to I at beta·S·I/N; I to R at gamma·I; R to S at omega·R"
    )
    expect(page.locator("#equations dd").first).to_have_text("omega·R − beta·S·I/N")
    expect(flow.get_by_role("alert")).to_have_count(0)

    page.get_by_text("What you know").click()
    known = {
        "order": ("bounds", {"min": "0.7"}),
        "population": ("fixed", {"value": "10000"}),
        "parameters.omega": ("median", {"prior.median": "0.001", "prior.sd": "0.5"}),
    }
    for name, (mode, numbers) in known.items():
        control(page, name).select_option(mode)
        for part, number in numbers.items():
            control(page, f"{name}.{part}").fill(number)
    control(page, "preset").select_option("")
    control(page, "loss").select_option("log")
    press(page, "Fit")
    client = kappafit.Client(url)
    fit = client.job(shown_job(page, "Fit of my-sir")).result(progress=False)
    assert (fit.population.value, fit.order.bounds) == (10000, (0.7, 1))
    assert fit.provenance.request["parameters"]["omega"]["prior"]["median"] == 0.001
    assert fit.order.value == pytest.approx(outbreak.ORDER, abs=0.02)

    follow(page, "Try scenarios")
    expect(page.locator("#outcome")).to_contain_text("In the baseline")
    page.locator("#levers [name=date]").fill("2024-01-16")
    page.get_by_role("slider", name="beta").fill("0.5")
    name = "beta × 0.5 from 2024-01-16"
    expect(page.locator("#outcome .legend")).to_contain_text(name)
    expect(page.locator("#outcome")).to_have_attribute("aria-busy", "false")
    halved = [{"changes": [{"date": "2024-01-16", "scale": {"beta": 0.5}}]}]
    right = kappafit.scenarios(fit=fit, scenarios=halved, days=140).scenarios[1].outputs["active"]
    [drawn] = [each for each in traces(page.locator("#outcome .plot")) if each.get("name") == name]
    assert drawn["y"] == pytest.approx(right.values, rel=1e-4)
    assert_usable(page)

    with page.expect_response(lambda answer: answer.request.method == "DELETE"):
        page.reload()
        expect(page.get_by_role("slider", name="beta")).to_have_value("0.5")
        press(page, "Keep this, and add another")
    follow(page, "Results")
    follow(page, "Scenarios")
    expect(page.locator("#list tbody tr")).to_have_count(1)
    page.locator("#list a").click()
    follow(page, "Change and rerun")
    expect(page.get_by_role("slider", name="beta")).to_have_value("0.5")
    expect(page.locator("#outcome .legend")).to_contain_text(name)
    assert_clean(page, url)


def test_from_flusights_file_to_a_hub_file_and_a_schedule(page, url, shared):
    path = shared / "data/outbreaks/flusight_target-hospital-admissions.csv"
    places = pd.read_csv(path, dtype=str)["location"].unique()
    open_form(page, url)
    choose(page, "task", "forecast")
    control(page, "file").set_input_files(path)
    control(page, "options.value").select_option("value")
    choose(page, "kind", "new")
    expect(page.locator("#understood")).to_have_text("Choose one region, several or all.")
    press(page, "All")
    control(page, "end").fill("2026-01-03")
    expect(page.locator("#understood")).to_contain_text(f"in {len(places)} series")
    control(page, "hub").select_option("flusight")
    press(page, "Forecast")

    shown_job(page, f"Forecast of {len(places)} series from 2026-01-03")
    hub = downloaded(page, "Hub file")
    assert hub.groupby("location").size().to_dict() == dict.fromkeys(places, 5 * 23)
    assert set(zip(hub["reference_date"], hub["target"], strict=True)) == {
        ("2026-01-10", "wk inc flu hosp")
    }
    page.locator("#result").get_by_label("Figure", exact=True).select_option("California")
    expect(page.locator("#result .panel .title")).to_have_text(["California"])
    assert_usable(page)

    open_form(page, url)
    page.get_by_text("Save the data").click()
    page.get_by_label("Dataset name").fill("flu")
    page.locator("[name=weekday]").select_option("Wednesday")
    page.get_by_label("Time zone").select_option("America/New_York")
    press(page, "Schedule")
    expect(page.locator("#about-list")).to_contain_text(
        "every Wednesday at 06:00 (America/New_York)"
    )
    schedule = page.url
    press(page, "Run now")
    shown_job(page, "from 2026-01-03")

    open_form(page, url)
    control(page, "end").fill("2026-01-17")
    press(page, "Save as a dataset")
    expect(page.locator("#saved")).to_have_text("Saved as version 2 of “flu”.")
    page.goto(schedule)
    press(page, "Run now")
    shown_job(page, "from 2026-01-17")
    page.go_back()
    scored = hub.query("output_type_id == 0.5 and horizon in (0, 1)").merge(
        pd.read_csv(path, dtype={"location": str}),
        left_on=["location", "target_end_date"],
        right_on=["location", "date"],
    )
    expect(page.locator("#record")).to_contain_text(f"Over {len(scored)} points of 1 run")
    error = page.locator("[data-column='Mean error']").last.text_content()
    assert float(error) == pytest.approx(
        (scored["value_x"] - scored["value_y"]).abs().mean(), abs=1
    )
    assert_usable(page)
    assert_clean(page, url)

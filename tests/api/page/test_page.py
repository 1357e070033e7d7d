"""The web page, in a real browser."""

import json
import re
import subprocess

import pandas as pd
import pytest
from playwright.sync_api import expect

import kappafit
from kappafit.library.jobs import KINDS
from tests import outbreak
from tests.api.page.browsing import (
    PHONE,
    assert_clean,
    choose,
    control,
    downloaded,
    error_beside,
    follow,
    open_form,
    press,
    shown_job,
    tab_to,
    traces,
    upload,
)
from tests.forecasting.regions import regions
from tests.servers import proxy, run, serve, website

HOSTILE = [outbreak.MARKUP, '<a href="#key">%{y}</a> &amp;', "__proto__"]
POINTS = {"dates": [f"2024-01-{day:02}" for day in range(1, 29, 3)], "name": 'it\'s "here" `$HOME`'}
SERIES = POINTS | {"values": [5, 16, 50, None, 310, 420, 330, 190, 100, 45]}
OWN = {
    "name": "by-equations",
    "compartments": ["S", "I"],
    "infected": ["I"],
    "initial": {"S": 990, "I": "seed"},
    "parameters": {
        "b": {"value": 0.5, "max": 2, "unit": "1/day"},
        "seed": {"value": 10, "rate": False},
    },
    "equations": {"S": "-b*S*I/1000", "I": "b*S*I/1000 - 0.2*I"},
}
STORED = [
    (
        "fit",
        {
            "model": "seir",
            "series": [
                SERIES | {"reporting": {"min": 0.1}},
                SERIES | {"kind": "new", "name": "onsets", "observe": "sigma*E", "weight": 2},
            ],
            "order": 0.9,
            "population": {"min": 1000, "max": 1e5, "start": 5000},
            "parameters": {"beta": {"max": 3, "prior": {"mean": 1, "sd": 0.5}}},
            "periods": {"latent": 2, "infectious": {"median": 4, "sd": 0.1}},
            "initial": {"R": 0},
            "varying": {"beta": {"at": ["2024-01-13"]}},
            "changes": [{"date": "2024-01-20", "scale": {"gamma": 1.2}}],
            "train_end": "2024-01-22",
            "uncertainty": "none",
            "starts": 1,
            "seed": 0,
        },
    ),
    ("compare", {"models": ["sir", "seir"], "series": SERIES, "orders": [1, 0.9], "starts": 1}),
    ("forecast", {"series": SERIES, "members": ["last_value", "damped_trend"], "screen": False}),
    (
        "backtest",
        {"forecast": {"series": SERIES, "members": ["last_value"], "horizon": 3}, "origins": 1},
    ),
    ("simulate", {"model": OWN, "parameters": {"b": 0.7}, "days": 30, "tolerance": 0.001}),
    ("analyze", {"model": "svihr", "preset": "korea-2022"}),
    ("scenarios", {"model": "sir", "sweep": {"parameter": "order", "values": [0.8]}}),
]


def code_of(page, language):
    press(page, "Copy as code")
    page.locator("#code").get_by_label(language).check()
    code = page.locator("#code textarea").input_value()
    press(page, "Close")
    return code


def meaning(kind, request):
    return KINDS[kind].request.parse(request).model_dump()


def test_a_stored_job_of_any_kind_opens_in_the_form_whole(page, url):
    """One page serves them all, so that what one leaves behind would show in the next."""
    client = kappafit.Client(url)
    for kind, request in STORED:
        job = client.submit(kind, **request)
        job.result(progress=False)
        page.goto(f"{url}/#{KINDS[kind].route}/{job.id}")
        shown_job(page, "")
        follow(page, "Change and rerun")
        expect(page.locator("#setup:not([inert])")).to_be_visible()
        again = request_in(page)
        assert meaning(kind, again) == meaning(kind, request), kind
        others = json.loads(page.locator("[name=others]").input_value() or "{}")
        assert others.keys() == request.keys() & {"changes", "tolerance", "sweep"}
    assert_clean(page, url)


def test_copied_code_repeats_the_job(page, url):
    job = kappafit.Client(url).submit("fit", **STORED[0][1])
    right = job.result(progress=False).diagnostics.loss
    page.goto(f"{url}/#fits/{job.id}")
    names = {}
    exec(code_of(page, "Python"), names)
    assert names["result"].diagnostics.loss == pytest.approx(right)
    answer = subprocess.run(["bash"], input=code_of(page, "curl"), capture_output=True, text=True)
    assert json.loads(answer.stdout)["request"] == job.record.request


def point_at(page, plot, date):
    """Where that date is on the screen, half way up."""
    expect(plot.locator(".trace").first).to_be_attached()
    plot.scroll_into_view_if_needed()
    first, last = map(pd.Timestamp, plot.evaluate("node => node.layout.xaxis.range"))
    box = plot.locator(".nsewdrag").bounding_box()
    share = (pd.Timestamp(date) - first) / (last - first)
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def drag(page, plot, first, last):
    page.mouse.move(*point_at(page, plot, first))
    page.mouse.down()
    page.mouse.move(*point_at(page, plot, last), steps=5)
    page.mouse.up()


def test_charts_set_the_range_and_the_split_and_can_be_explored(page, url, tmp_path):
    open_form(page, url)
    upload(page, outbreak.write_csv(tmp_path / "cases.csv"), "active", 85)
    span = page.locator("#span-chart")
    drag(page, span, "2024-01-10", "2024-03-10")
    expect(page.locator("#understood")).to_contain_text(
        "61 counts (current cases), from 2024-01-10"
    )
    page.mouse.click(*point_at(page, span, "2024-03-01"), delay=100)
    expect(control(page, "train_end")).to_have_value("2024-03-01")
    press(page, "Fit")

    shown_job(page, "Fit of seir")
    counts, plot = outbreak.counts(), page.locator("#result .plot")
    drawn = {each.get("name"): each for each in traces(plot)}
    assert drawn["Training data"]["y"] == list(counts["2024-01-10":"2024-03-01"])
    assert drawn["Held-out data"]["y"] == list(counts["2024-03-02":"2024-03-10"])
    page.mouse.move(*point_at(page, plot, "2024-02-01"))
    expect(plot.locator(".hoverlayer")).to_contain_text(f"{counts['2024-02-01']:,.0f}")
    drag(page, plot, "2024-02-20", "2024-03-05")
    page.wait_for_function("node => node.layout.yaxis.range[1] < 1500", arg=plot.element_handle())
    assert counts.max() > 1500
    page.get_by_label("Log scale").check()
    page.wait_for_function("node => node.layout.yaxis.type === 'log'", arg=plot.element_handle())
    with page.expect_download():
        press(page, "Figure (PNG)")
    assert any(asked.endswith("plot.png?figure=fit&log=true") for asked in page.asked)
    assert_clean(page, url)


def test_the_example_is_fitted_and_tested_for_memory_by_keyboard_on_a_phone(page, url):
    page.set_viewport_size(PHONE)
    open_form(page, url)
    tab_to(page, "#example")
    page.keyboard.press("Enter")
    expect(page.locator("#understood")).to_contain_text("84 counts (new cases)")
    tab_to(page, "[name=horizon]")
    page.keyboard.type("10\n")
    shown_job(page, "Fit of seir")
    expect(page.locator("#result .plot")).to_be_in_viewport(ratio=0.9)
    tab_to(page, "#result .plot")
    page.keyboard.press("End")
    expect(page.locator("#result output")).to_contain_text("2024-06-03; Forecast")
    tab_to(page, "button:text('Test for memory')")
    page.keyboard.press("Enter")
    expect(page.locator("#result .badges")).to_contain_text("Explained without memory")
    page.get_by_role("button", name="Fit the rival").first.click()
    expect(page.locator("#result .headline")).to_contain_text("Order κ: 1 (fixed)")
    assert_clean(page, url)


def request_in(page):
    return json.loads(code_of(page, "curl").splitlines()[1])


def test_other_data_clear_what_was_known_and_edits_of_a_model_are_kept(page, url, tmp_path):
    open_form(page, url)
    press(page, "Use the simulated example")
    expect(control(page, "disease")).to_have_value("covid-19")
    page.get_by_text("What you know").click()
    control(page, "population").select_option("fixed")
    control(page, "population.value").fill("2000000")
    control(page, "preset").select_option("")
    known = {"disease": "covid-19", "population": 2000000}
    choose(page, "task", "forecast")
    upload(page, outbreak.write_csv(tmp_path / "cases.csv"), "active", 85)
    choose(page, "task", "fit")
    assert request_in(page) | {"series": 0} == {"model": "seir", "preset": "auto", "series": 0}
    press(page, "Bring them back")
    assert request_in(page) | {"series": 0} == {"model": "seir", "series": 0, **known}

    press(page, "Edit a copy of this model")
    expect(control(page, "model.flows[2].rate")).to_be_visible()
    control(page, "parameters.gamma").select_option("bounds")
    for field, typed in {"compartments[2]": "Ill", "parameters.gamma": "g"}.items():
        control(page, f"model.{field}").fill(typed)
        page.keyboard.press("Tab")
    expect(page.locator("#lapsed")).to_contain_text("The model has no gamma now")
    control(page, "model").select_option("sir")
    control(page, "model").select_option("your own…")
    model = request_in(page)["model"]
    assert model["flows"][2] == {"from": "Ill", "to": "R", "rate": "g*Ill", "infection": False}
    assert model["periods"]["infectious"] == "g"
    assert_clean(page, url)


def test_a_tap_sets_one_date(browser, url):
    page = browser.new_page(viewport=PHONE, has_touch=True, is_mobile=True)
    open_form(page, url)
    press(page, "Use the simulated example")
    page.touchscreen.tap(*point_at(page, page.locator("#span-chart"), "2024-03-20"))
    expect(page.locator("#understood")).to_contain_text("from 2024-03-20 to 2024-05-24")
    expect(control(page, "end")).to_be_empty()
    page.close()


def test_an_error_stands_beside_its_field(page, url):
    open_form(page, url)
    press(page, "Use the simulated example")
    control(page, "train_end").fill("2001-01-01")
    press(page, "Fit")
    expect(error_beside(page, "train_end")).to_contain_text("2001-01-01")
    expect(control(page, "train_end")).to_be_focused()
    control(page, "train_end").clear()
    page.get_by_text("What you know").click()
    control(page, "parameters.beta").select_option("bounds")
    control(page, "parameters.beta.min").fill("3")
    control(page, "parameters.beta.max").fill("2")
    page.get_by_text("What you know").click()
    press(page, "Fit")
    expect(control(page, "parameters.beta.min")).to_be_focused()
    expect(error_beside(page, "parameters.beta.min")).to_contain_text("Swap them")


def test_a_field_that_a_message_names_goes_by_its_label(page, url):
    open_form(page, url)
    choose = {
        "name": "a.csv",
        "mimeType": "text/csv",
        "buffer": b"date,n\n01/02/22,1\n02/01/22,2\n",
    }
    control(page, "file").set_input_files(choose)
    said = re.compile("Use “[^_`]+: [^“]+” or “[^_`]+: [^“]+”")
    expect(error_beside(page, "options.day_first")).to_contain_text(said, timeout=30_000)


def test_a_value_that_a_message_names_goes_without_its_menu_s_explanation(page, url):
    open_form(page, url)
    said = page.evaluate(
        """async (words) => {
            const main = document.querySelector("script[type=module]").src;
            const { inPageWords } = await import(new URL("errors.js", main));
            return inPageWords(words, [document]);
        }""",
        [{"field": "loss", "value": "negbin"}, " ", {"field": "uncertainty", "value": "full"}],
    )
    assert said == "“Loss: negbin” “Uncertainty: full”"


def test_regions_are_picked_and_their_names_stay_text(page, url, tmp_path):
    table = regions(40, [*HOSTILE, "Ohio"]).rename_axis("date")
    table.melt(ignore_index=False, var_name="<i>place</i>").to_csv(tmp_path / "regions.csv")
    open_form(page, url)
    press(page, "Use the simulated example")
    expect(control(page, "disease")).to_have_value("covid-19")
    control(page, "file").set_input_files(tmp_path / "regions.csv")
    expect(page.locator("#cleared")).to_contain_text("cleared: disease")
    for name in HOSTILE:
        page.get_by_role("checkbox", name=name).check()
    choose(page, "kind", "new")
    expect(control(page, "disease")).to_have_value("")
    expect(page.locator("#understood")).to_contain_text("(new cases) in 3 series")
    span = page.locator("#span-chart")
    page.mouse.move(*point_at(page, span, "2022-01-01"))
    for name in HOSTILE:
        expect(span.locator(".hoverlayer")).to_contain_text(name)
    press(page, "Fit")
    expect(page.locator("#regions .error")).to_contain_text("one population")
    choose(page, "task", "forecast")
    press(page, "Forecast")
    shown_job(page, "Forecast of 3 series")
    assert sorted(page.locator("#result .panel .title").all_inner_texts()) == sorted(HOSTILE)
    page.locator("#result").get_by_label("Figure", exact=True).select_option(HOSTILE[1])
    expect(page.locator("#result .panel .title")).to_have_text([HOSTILE[1]])
    assert page.locator("main :is(b, i, [href='#key'], svg a)").count() == 0
    assert_clean(page, url)


def test_a_schedule_fetches_its_file_as_the_preview_read_it(page, url, tmp_path):
    table = regions(40).rename_axis("date").melt(ignore_index=False, var_name="state")
    table.to_csv(tmp_path / "states.csv")
    open_form(page, url)
    control(page, "file").set_input_files(tmp_path / "states.csv")
    page.get_by_role("checkbox", name="TX").check()
    choose(page, "kind", "new")
    expect(page.locator("#understood")).to_contain_text("of “TX”")
    page.get_by_text("What you know").click()
    control(page, "population").select_option("bounds")
    press(page, "None")
    page.get_by_role("checkbox", name="Ohio").check()
    expect(page.locator("#cleared")).to_contain_text("cleared: population.")
    control(page, "start").fill("2021-12-01")
    control(page, "train_end").fill("2022-03-01")
    page.get_by_text("Save the data").click()
    page.get_by_label("Address to fetch").fill("http://127.0.0.1:1/cases.csv")
    press(page, "Schedule")
    expect(error_beside(page, "train_end")).to_contain_text("fixed date")
    control(page, "test_days").fill("14")
    press(page, "Schedule")
    expect(error_beside(page, "source")).to_contain_text("may not contact")
    page.locator("[name=source]").fill("http://localhost:1/cases.csv")
    press(page, "Schedule")
    expect(page.locator("#about-list")).to_contain_text("fetches http://localhost:1/cases.csv")
    made = kappafit.Client(url).schedules.get(page.url.rpartition("/")[2])
    assert (made.fit["series"], made.fit["test_days"]) == ({"dataset": "Ohio", "name": "Ohio"}, 14)
    options = made.source.options.model_dump(exclude_defaults=True)
    [read] = kappafit.read_many(tmp_path / "states.csv", **options)
    assert [read.to_dict()] == kappafit.Client(url).datasets.get("Ohio").series
    press(page, "Pause")
    expect(page.locator("#about-list")).to_contain_text("It is paused.")
    press(page, "Delete")
    expect(page.locator("#list")).to_contain_text("None yet.")


def test_a_saved_dataset_is_compared_and_deleted(page, url):
    kappafit.Client(url).datasets.put("south", outbreak.counts(step=7))
    page.goto(f"{url}/#datasets")
    row = page.locator("#list tr").filter(has_text="south")
    row.get_by_role("link", name="Fit or forecast").click()
    expect(page.locator("#understood")).to_contain_text("south, version 1: 13 counts (current")
    choose(page, "task", "compare")
    page.get_by_role("checkbox", name="sir", exact=True).check()
    control(page, "preset").select_option("")
    press(page, "Compare")
    shown_job(page, "Comparison of 4 candidates")
    page.goto(f"{url}/#comparisons?dataset=south")
    expect(page.locator("#list")).to_contain_text("cases, 2024-01-06 to 2024-03-30; seir and sir")
    follow(page, "Datasets")
    row.get_by_role("button", name="Delete").click()
    expect(row).to_have_count(0)
    assert_clean(page, url)


def test_a_schedules_record_follows_only_what_may_be_quoted(page, url):
    client, fit = kappafit.Client(url), {**outbreak.SETTINGS, "series": outbreak.counts(step=7)}
    schedule = client.schedules.create(cron="0 6 1 1 *", fit=fit).id
    for changes in ({"order": 0.9}, {"order": 0.875}, {"preset": "forecast", "initial": {}}):
        client.schedules.change(schedule, fit=fit | changes)
        job = client.job(client.schedules.run(schedule, force=True).job)
        job.result(progress=False)
    page.goto(f"{url}/#schedules/{schedule}")
    expect(page.locator("td[data-column='Order κ']")).to_have_text(
        ["1.000 (working value, not to be quoted)", "0.875 (fixed)", "0.900 (fixed)"]
    )
    expect(page.locator("#record .trace").first).to_be_attached()
    assert traces(page.locator("#record .plot").first)[0]["y"] == [0.9, 0.875]
    page.goto(f"{url}/#fits/{job.id}")
    expect(page.get_by_role("button", name="Report")).to_be_visible()
    expect(page.get_by_role("button", name="Estimates")).to_have_count(0)
    expect(page.get_by_role("cell", name="beta")).to_be_hidden()
    client.schedules.delete(schedule)


def test_the_api_reference_needs_no_other_host(page, url):
    page.goto(f"{url}/docs")
    expect(page.locator("[data-path='/fits']").first).to_be_visible()
    assert_clean(page, url)


def test_a_browser_asks_whether_its_scripts_are_current(page, url):
    assert page.request.get(f"{url}/static/page.js").headers["cache-control"] == "no-cache"


def test_the_page_works_under_a_proxys_prefix_and_a_named_site_may_call(page, tmp_path):
    with website() as friend, website() as stranger:
        settings = {"KAPPAFIT_ROOT_PATH": "tools/kf/", "KAPPAFIT_CORS_ORIGINS": friend.url}
        with serve(tmp_path, **settings) as server, proxy(server.url, "/tools/kf") as url:
            open_form(page, url)
            upload(page, outbreak.write_csv(tmp_path / "cases.csv"), "active", 85)
            press(page, "Fit")
            shown_job(page, "Fit of seir")
            page.get_by_role("link", name="API").click()
            expect(page.locator(".servers")).to_contain_text("/tools/kf")
            assert_clean(page, url)

            # A proxy may also leave the prefix in the path.
            kept = f"{server.url}/tools/kf"
            assert page.request.get(kept).url == f"{kept}/"
            assert page.request.get(f"{kept}/static/page.js").ok
            assert "Did you mean 'fits'" in page.request.get(f"{kept}/fit").json()["detail"]
            post = """url => fetch(url, {
                method: "POST", body: '{"model": "sir"}',
                headers: {"Content-Type": "application/json", "Idempotency-Key": "a"},
            }).then(answer => answer.headers.get("Location"), () => "refused")"""
            for site, outcome in ((friend, "/tools/kf/simulations/"), (stranger, "refused")):
                site.pages["/"] = (200, {"Content-Type": "text/html"}, b"<p>A dashboard")
                page.goto(site.url)
                assert page.evaluate(post, f"{kept}/simulations").startswith(outcome)


def test_the_page_asks_for_a_key_before_any_work_and_uses_it(page, tmp_path):
    with serve(tmp_path) as server:
        key = run(server.env, "keys", "create", "analyst").stdout.strip()
        job = kappafit.Client(server.url, key).submit("simulate", model="sir", days=5)
        page.goto(server.url)
        for complaint, typed in (("needs a key", "wrong"), ("wrong or revoked", key)):
            expect(error_beside(page, "key")).to_contain_text(complaint)
            page.keyboard.type(f"{typed}\n")
        expect(page.locator("#example")).to_be_visible()
        page.goto(f"{server.url}/#simulations/{job.id}")
        assert list(downloaded(page, "Numbers")["day"]) == [0, 1, 2, 3, 4, 5]

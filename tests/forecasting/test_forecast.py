import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kappafit
from kappafit.errors import InputError
from tests.forecasting.regions import codes, new, regions, vintages


def one(values, spacing=7, kind="new", end="2023-06-24", **fields):
    dates = pd.date_range(end=end, periods=len(values), freq=f"{spacing}D")
    series = {"values": pd.Series(values, dates, float), "kind": kind}
    return kappafit.forecast(series=series, **fields)


def steady(mean, points):
    return np.random.default_rng(1).poisson(mean, points)


def test_regions_are_forecast_together_and_each_member_is_shown():
    table = regions(134)
    result = kappafit.forecast(series=new(table.iloc[:130]))
    assert [each.name for each in result.series] == list(table)
    for series in result.series:
        assert series.forecast.dates == list(table.index[130:].date)
        assert series.forecast.point == pytest.approx(table[series.name][130:].tolist(), rel=0.45)
        rows = np.array(list(series.forecast.quantiles.values()))
        assert rows.shape == (23, 4)
        assert np.all(np.diff(rows, axis=0) >= 0)
        assert [each.name for each in series.members] == ["network", "regression", "trees"]
        assert sum(each.weight for each in series.members) == pytest.approx(1)
        mean = sum(each.weight * np.log1p(each.point) for each in series.members)
        assert series.forecast.point == pytest.approx(np.expm1(mean), abs=1)


def test_earlier_seasons_foretell_a_turn_that_the_last_weeks_do_not_show():
    year = np.where(np.arange(52) < 8, 2000, 200)
    counts = np.random.default_rng(0).poisson(np.tile(year, 5)[:-1])
    with_seasons, without = (
        one(each).series[0].forecast.point[2] for each in (counts, counts[-40:])
    )
    assert with_seasons > 1.4 * without


def test_other_regions_inform_a_small_one():
    weeks = pd.date_range("2023-03-04", periods=30, freq="7D")

    def small_beside(factor):
        wave = np.exp(np.sin(np.arange(30) / 3)) * np.append(np.ones(27), factor ** np.arange(1, 4))
        table = pd.DataFrame(np.random.default_rng(0).poisson(np.outer(wave, [500] * 8)), weeks)
        table["small"] = np.round(6 * np.exp(np.sin(np.arange(30) / 3)))
        return kappafit.forecast(series=new(table)).series[-1].forecast.quantiles["0.75"][1]

    assert small_beside(1.5) > small_beside(0.75)


@pytest.mark.parametrize("spacing", [1, 2, 7, 14])
@pytest.mark.parametrize("kind", ["new", "active", "cumulative"])
def test_a_steady_series_stays_steady(kind, spacing):
    counts = steady(5000, 196 // spacing)
    values = counts.cumsum() if kind == "cumulative" else counts
    result = one(values, spacing, kind)
    point = result.series[0].forecast.point
    steps = np.diff(point, prepend=values[-1]) if kind == "cumulative" else point
    assert steps == pytest.approx([5000] * max(28 // spacing, 4), rel=0.1)
    assert result.warnings == []


def test_daily_counts_follow_their_weekdays_within_at_least_counting_noise():
    week = np.array([1500, 1000, 1000, 1000, 800, 300, 0])
    result = one(np.random.default_rng(3).poisson(np.tile(week, 12)), 1)
    forecast = result.series[0].forecast
    assert forecast.point[:7] == pytest.approx(week, rel=0.15, abs=1)
    assert np.all(forecast.quantiles["0.975"][:7] >= stats.poisson.ppf(0.95, forecast.point[:7]))
    assert result.warnings == []


@pytest.mark.parametrize(
    ("frequency", "dates"),
    [("MS", ["2023-12-01", "2024-01-01", "2024-02-01", "2024-03-01"]),
     ("ME", ["2023-12-31", "2024-01-31", "2024-02-29", "2024-03-31"])],
)  # fmt: skip
def test_months_stay_on_the_calendar_and_follow_the_season(frequency, dates):
    means = 300 * np.exp(np.cos(2 * np.pi * (np.arange(75) - 1) / 12))
    months = pd.date_range("2018-01-01", periods=71, freq=frequency)
    counts = pd.Series(np.random.default_rng(0).poisson(means[:71]), months)
    forecast = kappafit.forecast(series=new(counts)).series[0].forecast
    assert list(map(str, forecast.dates)) == dates
    assert forecast.point == pytest.approx(means[71:], rel=0.25)


def test_days_that_are_often_skipped_have_zero_in_their_band():
    counts = steady(500, 84)
    for day in (58, 64, 73, 79):
        counts[day : day + 2] = 0, counts[day : day + 2].sum()
    quantiles = one(counts, 1).series[0].forecast.quantiles
    assert max(quantiles["0.025"]) == 0
    assert min(quantiles["0.975"]) > 1000


def test_the_unit_of_a_rate_does_not_matter():
    rates = regions(60)["CA"] / 997
    large, small = (kappafit.forecast(series=new(each)) for each in (rates, rates / 100))
    assert np.multiply(small.series[0].forecast.point, 100) == pytest.approx(
        large.series[0].forecast.point, rel=0.01
    )


@pytest.mark.parametrize("kind", ["new", "cumulative"])
@pytest.mark.parametrize(
    ("spacing", "ending", "code", "end"),
    [
        (7, [0], "abrupt_fall", "2023-06-24"),
        (7, [1000], "incomplete_reports", "2023-06-24"),
        (1, [2400, 1500, 700], "incomplete_reports", "2023-06-24"),
        (7, [2000], "holiday_dip", "2023-12-30"),
        (7, [30_000], "backlog", "2023-06-24"),
        (1, [100_000], "backlog", "2023-06-24"),
    ],
)
def test_faulty_last_reports_are_left_out_and_said(kind, spacing, ending, code, end):
    counts = np.append(steady(3500, 84 // spacing), ending)
    values = counts.cumsum() if kind == "cumulative" else counts
    result = one(values, spacing, kind, end)
    [warning], [series] = result.warnings, result.series
    assert (warning.code, series.warnings, series.history.set_aside) == (code, [code], len(ending))
    assert end in warning.message
    point = np.array(series.forecast.point)
    assert (np.diff(point) if kind == "cumulative" else point) == pytest.approx(3500, rel=0.2)
    assert kind == "new" or series.forecast.quantiles["0.01"][0] >= values[-1]
    assert code not in codes(one(values, spacing, kind, end, **warning.remedy))


@pytest.mark.parametrize("kind", ["new", "cumulative"])
@pytest.mark.parametrize(
    ("spacing", "ending", "expected"),
    [
        (7, [2000, 200], ["backlog"]),
        (7, [2000, 200, 200, 200], ["backlog"]),
        (7, [2000, 0], ["backlog", "abrupt_fall"]),
        (1, [5000, 200], ["backlog"]),
        (1, [5000] + [200] * 10, ["backlog"]),
        (7, [0, 0], ["abrupt_fall"]),
        (7, [0, 1, 0], ["abrupt_fall"]),
        (1, [0] * 8, ["abrupt_fall"]),
        (1, [0] * 14, ["abrupt_fall"]),
        (1, [0] * 27, ["abrupt_fall"]),
        (7, [0, 200], ["abrupt_fall"]),
        (1, [0] * 7 + [200] * 7, ["abrupt_fall"]),
        (7, [0, 400], ["catch_up"]),
        (7, [0, 0, 600, 200], ["catch_up"]),
        (1, [0] * 7 + [1600] + [200] * 3, ["catch_up"]),
    ],
)
def test_recent_faults_leave_the_forecast_at_its_level(kind, spacing, ending, expected):
    counts = np.append([200] * (30 if spacing == 7 else 60), ending)
    values = counts.cumsum() if kind == "cumulative" else counts
    result = one(values, spacing, kind)
    assert codes(result) == expected
    point = np.array(result.series[0].forecast.point)
    assert (np.diff(point) if kind == "cumulative" else point) == pytest.approx(200, rel=0.25)
    assert kind == "new" or result.series[0].forecast.quantiles["0.01"][0] >= values[-1]
    assert not set(expected) & set(codes(one(values, spacing, kind, **result.warnings[0].remedy)))


@pytest.mark.parametrize("ending", [[2000, 200], [0, 0], [0, 400]])
def test_the_preset_is_not_misled_by_recent_faults_either(ending):
    counts = pd.Series([200] * 30 + ending, pd.date_range("2022-03-05", periods=32, freq="7D"))
    fit = kappafit.fit(model="seir", preset="forecast", series=new(counts))
    assert fit.series[0].forecast.point == pytest.approx([200] * 4, rel=0.25)
    assert {"backlog", "abrupt_fall", "catch_up"} & set(codes(fit))


@pytest.mark.parametrize("ending", [[600, 1800], [2000, 1900], [30, 25], [0] * 4])
def test_a_change_that_lasts_is_believed(ending):
    result = one([200] * 30 + ending)
    assert not {"backlog", "abrupt_fall", "catch_up"} & set(codes(result))
    assert not 100 < result.series[0].forecast.point[0] < 400


def test_the_summary_names_the_kind_and_leads_with_a_doubt_of_it():
    assert "taken as new counts (kind “new”)." in one(steady(200, 30)).summary()
    weekdays = np.random.default_rng(0).poisson(np.tile([900, 500, 800, 400, 700, 100, 300], 8))
    corrected = np.where(np.arange(60) % 15 == 7, -50, np.arange(60) ** 2).cumsum()
    mild = np.tile([4400, 4500, 4200, 4000, 3800, 3200, 3600], 8)
    peak = np.round(9000 * np.exp(-(((np.arange(60) - 46) / 12) ** 2)))
    assert "kind_doubtful" not in codes(one(peak, 1, "active"))
    totals = [(each, "cumulative") for each in (steady(200, 15).cumsum(), corrected)]
    for values, likely in *totals, (weekdays, "new"), (mild, "new"):
        result = one(values, 1, "active")
        assert f"`kind: {likely}`" in result.warnings[codes(result).index("kind_doubtful")].message
        text = " ".join(result.summary().split())
        assert text.index("look like another kind") < text.index("is forecast at")


@pytest.mark.parametrize("members", [None, ["last_value"], ["seir"]])
@pytest.mark.parametrize("absent", [False, True])
def test_a_nowcast_across_a_gap_is_the_forecast_for_that_date(members, absent):
    table = regions(60, ["small", "large"]).astype(float)
    table.iloc[-3:, 1] = np.nan
    series = [new(table[name].dropna() if absent else table[name]) for name in table]
    result = kappafit.forecast(series=series, members=members)
    now, ahead = result.series[1].nowcast, result.series[1].forecast
    assert (now.dates, len(ahead.point)) == ([table.index[-1].date()], 4)
    assert now.point[0] == pytest.approx(
        ahead.point[0], rel=0.01 if members == ["last_value"] else 0.2
    )
    assert "The largest with recent data, “small”" in " ".join(result.summary().split())


@pytest.mark.parametrize("lacking", [-1, -3])
def test_a_region_that_lacks_a_week_does_not_block_a_backtest_for_the_hub(lacking):
    table = regions(40, ["CA", "TX"])
    series = [new(table["CA"]), new(table["TX"].drop(table.index[lacking]))]
    past = kappafit.backtest(forecast={"series": series, "hub": "flusight"}, origins=3)
    assert len(kappafit.to_hubverse(past)) == 2 * 3 * 4 * 23
    assert past.scores["model"].n == 2 * 3 * 4 + lacking
    assert "2 series" in past.summary()
    stale = ["stale_series" in each.warnings for each in kappafit.forecast(series=series).series]
    assert stale == [False, lacking == -1]


def test_late_reports_of_a_running_total_are_corrected_by_what_they_add():
    weeks = pd.date_range("2022-03-05", periods=40, freq="7D")
    *earlier, latest = (each.cumsum() for each in vintages(pd.Series(200, weeks), 0.8, 34))
    result = kappafit.forecast(series={"values": latest, "kind": "cumulative"}, vintages=earlier)
    [series] = result.series
    assert codes(result) == ["late_reports"]
    assert [row[0] for row in series.nowcast.quantiles.values()] == pytest.approx(
        [8000] * 23, abs=25
    )
    assert np.diff(series.nowcast.point + series.forecast.point) == pytest.approx(200, rel=0.06)


def test_a_nowcast_of_no_width_is_said_when_a_hub_will_score_it():
    *earlier, latest = vintages(regions(60), 0.8)
    bare, revised = (
        kappafit.forecast(series=new(latest), hub="flusight", vintages=each, screen=False)
        for each in (None, earlier)
    )
    assert (codes(bare), codes(revised)) == (["nowcast_without_spread"], ["late_reports"])


def test_ordinary_noise_is_seldom_taken_for_a_fault():
    rng, weeks = np.random.default_rng(0), pd.date_range("2023-01-07", periods=30, freq="7D")
    means = rng.lognormal(4, 2, 200) * np.exp(
        np.sin(np.arange(30)[:, None] / 4 + rng.random(200) * 6)
    )
    table = pd.DataFrame(rng.negative_binomial(20, 20 / (20 + means)), weeks)
    result = kappafit.forecast(series=new(table), members=["network"])
    assert sum(each.history.set_aside for each in result.series) <= 2
    faults = {"backlog", "abrupt_fall", "catch_up"}
    assert sum(bool(faults & set(each.warnings)) for each in result.series) <= 2


def test_a_steep_rise_does_not_start_with_a_step_down():
    counts = np.round(3 * 1.25 ** np.arange(21))
    result = one(counts, 1)
    assert result.series[0].forecast.point[0] >= counts[-1]
    assert "steep_rise" in codes(result)


@pytest.mark.parametrize(
    ("values", "spacing", "code"),
    [
        ([5, 9, 3, 1] + [0] * 70, 7, "zero_run"),
        ([0] * 60, 1, "zero_run"),
        ([2, 5], 1, "few_points"),
    ],
)
def test_zeros_and_short_series_are_forecast_with_a_warning(values, spacing, code):
    result = one(values, spacing)
    assert codes(result) == [code]
    assert result.series[0].forecast.point[0] <= 2 * max(values[-2:])


def test_regions_of_other_lengths_and_ends_share_the_dates():
    table = regions(40).astype(float)
    table.iloc[:39, 0] = table.iloc[-3:, 1] = np.nan
    series = [new(table[name].dropna()) for name in table]
    result = kappafit.forecast(series=series)
    assert len({tuple(each.forecast.dates) for each in result.series}) == 1
    assert [each.warnings for each in result.series] == [["few_points"], ["stale_series"], [], []]


def test_late_reports_are_corrected_from_earlier_versions():
    table = regions(60)
    *earlier, latest = vintages(table, 0.8)
    plain = kappafit.forecast(series=new(latest), screen=False)
    corrected = kappafit.forecast(series=new(latest), vintages=earlier)
    assert codes(corrected) == ["late_reports"]
    for before, after in zip(plain.series, corrected.series, strict=True):
        assert after.nowcast.point[0] == pytest.approx(table[after.name].iloc[-1], rel=0.03)
        assert after.forecast.point[0] > 1.05 * before.forecast.point[0]


def test_versions_that_counted_something_else_correct_nothing():
    *earlier, latest = vintages(regions(60), 1)
    plain, other = (
        kappafit.forecast(series=new(latest), vintages=each)
        for each in (None, [each // 3 for each in earlier])
    )
    assert other == plain


def test_a_fitted_member_has_its_order_and_its_weight():
    members = [{"model": "seir", "order": 0.9, "weight": 3}, "network"]
    [series] = kappafit.forecast(series=new(regions(30)["CA"]), members=members).series
    fitted, network = series.members
    assert (fitted.name, fitted.order, fitted.weight) == ("seir, order 0.9", 0.9, 0.75)
    fit = kappafit.fit(model="seir", preset="forecast", order=0.9, series=new(regions(30)["CA"]))
    assert fitted.point == pytest.approx(fit.series[0].forecast.point, abs=1)
    assert network.order is None


def test_a_member_that_fails_on_one_region_costs_no_other():
    table = regions(20, ["busy"]).assign(quiet=0)
    result = kappafit.forecast(series=new(table), members=["sir"])
    assert [[each.name for each in one.members] for one in result.series] == [["sir"], ["network"]]
    assert "member_failed" in codes(result)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"members": ["tres"]}, "Did you mean 'trees'"),
        ({"members": ["sir", "sir"]}, "another `name`"),
        ({"members": [{"name": "trees", "order": 0.9}]}, "for a fitted member"),
        ({"members": [{"model": "sir", "parameters": {"bta": 1}}]}, r"members\[0\].*beta"),
        ({"series": {"days": [0, 365, 730], "values": [1, 2, 3]}}, "daily, weekly or monthly"),
        ({"series": {"days": [0], "values": [1]}}, "one point"),
        ({"series": {"times": [0, 1], "values": [1, 2]}}, "has no unit"),
        ({"series": {"dataset": "cases"}}, "only a server"),
        ({"series": regions(9).reset_index()}, "dates as its index"),
        ({"vintages": [regions(9, ["x", "y"])]}, "names none of the series"),
    ],
)
def test_bad_requests_name_the_way_out(fields, message):
    with pytest.raises(InputError, match=message):
        kappafit.forecast(**{"series": regions(20)} | fields)


def test_one_file_meets_the_rules_of_flusight():
    table = regions(40) / 3
    rows = kappafit.to_hubverse(kappafit.forecast(series=new(table), hub="flusight"))
    reference = table.index[-1].date() + datetime.timedelta(7)
    assert len(rows) == 4 * 5 * 23
    assert set(rows.reference_date) == {reference}
    assert reference.weekday() == 5
    assert set(rows.location) == {"06", "48", "39", "US"}
    assert set(rows.horizon) == {-1, 0, 1, 2, 3}
    assert set(rows.target) == {"wk inc flu hosp"}
    assert rows.value.dtype.kind == "i"
    assert [(end - reference).days for end in rows.target_end_date] == list(7 * rows.horizon)
    assert rows.groupby(["location", "horizon"]).value.is_monotonic_increasing.all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.asfreq("D", "ffill"), "takes weekly counts"),
        (lambda table: table.shift(1, "D"), "dated on a Sunday"),
        (lambda table: table.rename(columns={"Ohio": "Ohoi"}), "Did you mean 'Ohio'"),
        (lambda table: table.rename(columns={"TX": "6"}), "both the place '06'"),
    ],
)
def test_what_the_hub_would_refuse_is_refused_at_once(change, message):
    with pytest.raises(InputError, match=message):
        kappafit.forecast(series=new(change(regions(20))), hub="flusight")


def test_daily_data_are_refused_under_a_weekly_target():
    with pytest.raises(InputError, match="a weekly one"):
        kappafit.to_hubverse(one(steady(50, 40), 1), target="wk inc flu hosp")


def test_the_report_has_a_chart_for_each_region_and_keeps_names_as_text(tmp_path):
    names = ["<b>$x$</b>", *"abcdefghijklm"]
    result = kappafit.forecast(series=new(regions(30, names)))
    titles = [
        axes.get_title("left") for n in ("", "_2") for axes in result.plot(f"forecast{n}").axes
    ]
    assert titles == names
    result.report(tmp_path / "report.html")
    assert "<b>$x$" not in (tmp_path / "report.html").read_text()
    result.save(tmp_path / "result.json")
    assert kappafit.load(tmp_path / "result.json").summary() == result.summary()


def test_the_command_line_forecasts_every_region_of_a_file(tmp_path, capsys):
    from kappafit.cli.main import app

    regions(30).rename_axis(index="date", columns="state").stack().rename("cases").to_csv(
        tmp_path / "cases.csv"
    )
    given = [str(tmp_path / "cases.csv"), "--by", "state", "--kind", "new", "--hub", "flusight"]
    for command, origins in (["forecast"], 1), (["backtest", "--origins", "2"], 2):
        app([*command, *given, "--forecast", str(tmp_path / "hub.csv")], standalone_mode=False)
        rows = pd.read_csv(tmp_path / "hub.csv", dtype=str)
        assert (rows.location.nunique(), rows.reference_date.nunique()) == (4, origins)
        assert "4 series" in capsys.readouterr().out

"""Loads from little data: part of a year, bills, or a count of customers."""

import numpy as np
import pytest
from pytest import approx

import gridforage
from benchmarks import filling
from gridforage import InputError
from tests.adapters.readers.reading import read_load
from tests.support import STUDY, load, weather, write

KW = load() * np.where(load().index.day_of_week == 6, 0.5, 1)
BILLS = [KW[KW.index.month == month].sum() * (1 if month == 3 else 1 + month / 20) for month in range(1, 13)]


def test_measured_days_stay_and_the_others_are_like_them(tmp_path):
    march = KW["2021-03"]
    found = read_load(tmp_path, march.to_csv(), fill=True)
    assert found.kw["2021-03"].to_numpy() == approx(march.to_numpy()) and found.kw.max() == march.max()
    assert found.filled_share == approx(334 / 365) and "92% of the year is made up" in found.warnings[0]
    for group in ("hour", "day_of_week"):
        made, real = (kw.groupby(getattr(kw.index, group)).mean().to_numpy() for kw in (found.kw, KW))
        assert made == approx(real, rel=0.07)
    assert read_load(tmp_path, march.to_csv(), fill=True).kw.equals(found.kw)
    assert not read_load(tmp_path, march.to_csv(), fill=True, seed=1).kw.equals(found.kw)


def test_a_gap_is_filled_from_its_own_season_in_any_twelve_months(tmp_path):
    kw = KW.copy()
    kw.index += np.timedelta64(200, "D")
    kw *= np.where(kw.index.month.isin((12, 1, 2)), 3, 1)
    found = read_load(tmp_path, kw.drop(kw["2022-01-10":"2022-01-25"].index).to_csv(), fill=True)
    assert found.kw.index.equals(kw.index) and found.kw.sum() == approx(kw.sum(), rel=0.01)


def test_totals_are_met_by_the_made_up_days_alone(tmp_path):
    text = KW["2021-03"].to_csv()
    billed = read_load(tmp_path, text, fill=True, monthly_kwh=BILLS).kw
    assert billed.groupby(billed.index.month).sum().tolist() == approx(BILLS)
    yearly = read_load(tmp_path, text, fill=True, annual_kwh=1.2 * KW.sum()).kw
    assert (yearly.sum(), yearly["2021-03"].sum()) == approx((1.2 * KW.sum(), KW["2021-03"].sum()))
    assert "March has" in read_load(tmp_path, text, fill=True, monthly_kwh=[2 * bill for bill in BILLS]).warnings[1]
    assert "scaled too" in read_load(tmp_path, text, fill=True, annual_kwh=9 * KW.sum()).warnings[1]


def test_a_heavier_month_swings_less_than_in_proportion_and_dark_hours_stay_dark(tmp_path):
    march = KW["2021-03"].where(lambda kw: kw.index.hour > 4, 0)
    bills = [march.sum() * (1 if month == 3 else 2) for month in range(1, 13)]
    july = read_load(tmp_path, march.to_csv(), fill=True, monthly_kwh=bills).kw["2021-07"]
    assert july.sum() == approx(2 * march.sum()) and 1.5 < july.max() / march.max() < 1.95
    assert not july[july.index.hour <= 4].any()


def test_hours_that_are_never_measured_count_as_made_up_and_are_named(tmp_path):
    found = read_load(tmp_path, KW.where(~KW.index.hour.isin((1, 2, 3))).to_csv(), fill=True)
    assert found.filled_share == approx(3 / 24) and "1:00, 2:00, 3:00" in found.warnings[1]


@pytest.mark.parametrize(
    ("source", "warning"),
    [
        ({"shape": "flat", "annual_kwh": 400, "unit": "MWh"}, "load.unit = 'MWh' is for a file"),
        ({"customers": {"household": 9}, "classes": {"housheold": {"daily_kwh": 2}}}, "Did you mean 'household'?"),
    ],
)
def test_a_key_that_does_nothing_to_a_synthetic_load_is_named(source, warning):
    result = gridforage.evaluate_series(weather(), source, {"pv": 1}, catalog="paper")
    assert any(warning in said for said in result.warnings)


def test_a_whole_year_needs_no_filling_and_a_few_hours_are_too_few(tmp_path):
    assert read_load(tmp_path, KW.to_csv(), fill=True).filled_share == 0
    with pytest.raises(InputError, match="no whole day"):
        read_load(tmp_path, KW[:20].to_csv(), fill=True)


@pytest.mark.parametrize("cut", filling.CUTS)
def test_ouessant_cut_and_filled_with_its_bills_costs_what_its_whole_year_does(shared, cut):
    filled = filling.sized(filling.CUTS[cut], has_bills=True)
    assert filled.annual_cost == approx(filling.sized().annual_cost, rel=0.05) and filled.load_filled_share > 0.39


def test_customers_come_from_a_sites_table_and_their_classes_can_be_edited(tmp_path):
    write(tmp_path / "sky.csv", weather())
    write(
        tmp_path / "sites.csv",
        "name,load.customers.household,load.customers.clinic,load.customers.ice\na,300,1,\nb,100,,2",
    )
    text = """sites_table = "sites.csv"
[site_defaults]
weather = "sky.csv"
load.classes = { household = { daily_kwh = 1 }, ice = { daily_kwh = 50, shape = "flat" } }"""
    study = write(tmp_path / "study.toml", STUDY + text)
    a, b = gridforage.evaluate(study, {"pv": 1}, site=["a", "b"])
    assert (a.life[1].load_kwh, b.life[1].load_kwh) == approx((365 * 307.5, 365 * 200)) and a.is_load_synthetic
    assert any("(the study's)" in note and "(assumed)" in note for note in a.notes)
    with pytest.raises(InputError, match="household"):
        gridforage.size_series(weather(), {"customers": {"housholds": 3}})

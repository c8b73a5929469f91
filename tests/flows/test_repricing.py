"""A change in the money alone keeps the design and its proof, and needs no search."""

import pytest
from pytest import approx

import gridforage
from gridforage.adapters.study.study_file import load_study
from gridforage.core.answers import alternatives, comparisons, one_forecast, sizing
from gridforage.core.fingerprint import setting_changes
from gridforage.core.region import ladder
from gridforage.pipeline.inputs import cases
from gridforage.schemas.base import flattened
from tests.support import bare_study

STUDY = """
tariff_per_kwh = 0.3
connections = 50
alternatives = true
existing.gen = 1
technologies.gen.co2_kg_per_l = 2.7
pollutant_cost_per_kg.co2 = 0.1
budget = 45_000
"""
TERMS = {"tariff_per_kwh": 0.12, "income_tax_rate": 0.3, "collection_share": 0.9, "pays_pollutant_cost": False}
TERMS |= {"loan_years": 8, "debt_share": 0.5, "debt_rate": 0.12, "grant_per_connection": 20}
COMMON = {"other_capital": {"hut": 900}, "cost_per_connection": 30, "other_cost_per_year": 100}
ANSWER = {"status", "design", "annual_cost", "lower_bound", "break_even_tariff", "finance", "as_is", "warnings", "bill"}


def answer(result):
    values = result.model_dump(include=ANSWER | {"baseline"})
    values["alternatives"] = {one.kind: one.model_dump(exclude={"plan"}) for one in result.alternatives}
    values["bill"] = dict(enumerate(line["price"] for line in values["bill"]))
    values["baseline"].pop("plan")
    return {key: approx(value) if isinstance(value, float) else value for key, value in flattened(values)}


def test_new_terms_give_what_a_fresh_sizing_would_with_no_search(tmp_path, prefect, monkeypatch):
    study = bare_study(tmp_path, STUDY)
    (first,) = gridforage.run(study)
    fresh = [gridforage.size(study, **terms)[0] for terms in (TERMS, TERMS | COMMON)]
    funded = gridforage.allocate(study, db=tmp_path / "other.db", **TERMS)
    with monkeypatch.context() as patch:
        for module in (one_forecast, comparisons, alternatives):
            patch.setattr(module, "solve_any", lambda *_, **__: pytest.fail("it searched"))
        with monkeypatch.context() as inner:
            inner.setattr(ladder, "site_front", lambda *_: pytest.fail("it searched for a ladder"))
            (second,) = gridforage.run(study, **TERMS)
        assert gridforage.allocations(study)[-1].sites[0].subsidy == approx(funded.sites[0].subsidy) != 0
        (third,) = gridforage.run(study, **TERMS | COMMON)
    assert (second.evaluations, third.evaluations, third.reused) == (0, 0, False) and first.evaluations
    assert [answer(second), answer(third)] == list(map(answer, fresh)) and second.finance.npv < first.finance.npv

    for bearing in ({"salvage_share": 0}, {"max_capital": 1e6}, {"max_capital": 1e6, "other_capital": 5}):
        assert gridforage.run(study, **bearing)[0].evaluations
    assert gridforage.run(study, **bearing, tariff_per_kwh=1, force=True)[0].evaluations


def test_a_loans_terms_bear_on_the_design_where_they_set_the_discount_rate(tmp_path):
    (result,) = gridforage.size(bare_study(tmp_path))
    settings = sizing.stored_settings(result, [])
    assert "debt_rate" in settings.keys_of_money_alone - settings.changed(discount_rate=None).keys_of_money_alone


@pytest.mark.parametrize(
    "text",
    [
        "max_capital = 1",
        "start_year = 2020\ncurrent_year = 2022\nproject_years = 8\nbuild_years = [0, 4]\nload_growth = 0.1\n"
        "built = [{ year = 2020, design = { pv = 1, gen = 1 }, cost = 25_000 }]",
    ],
)
def test_an_infeasible_site_and_a_built_one_are_priced_again_too(tmp_path, text):
    study = bare_study(tmp_path, f"connections = 50\n{text}")
    (previous,), (fresh,), (case,) = (
        gridforage.size(study),
        gridforage.size(study, **TERMS),
        cases(load_study(study, **TERMS)),
    )
    found, fields = sizing.repriced(case, previous), {"status", "message", "design", "plan", "finance", "settings"}
    assert found.model_dump(include=fields) == fresh.model_dump(include=fields) and found.evaluations == 0


def test_a_number_that_becomes_a_table_is_named_as_the_change():
    changes = setting_changes({"tariff_per_kwh": 0.3}, {"tariff_per_kwh": {"shop": 1}, "of_a_later_release": 0})
    assert changes == ["tariff_per_kwh 0.3 → unset", "tariff_per_kwh.shop unset → 1"]

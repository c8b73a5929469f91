"""The financial model: what LibreOffice makes of its formulas must be what Gridforage finds itself."""

import shutil
import subprocess
from io import BytesIO

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.adapters.financial_model.calculated import calculated
from gridforage.adapters.financial_model.formulas import ANSWERS, ROWS
from gridforage.adapters.financial_model.workbook import financial_model
from tests.core.economics.test_tax_and_loans import column, village
from tests.core.economics.test_whole_project import project
from tests.services import require
from tests.support import ROOT, cli, edit

STUDY = """
project_years = 12
inflation_rate = 0.04
connected_share = [0.5, 0.8, 1]
cost_per_connection = 90
other_cost_per_year = 400
converter_cost_per_kw = 150
converter_life_years = 4.5
pollutant_cost_per_kg.co2 = 0.05
technologies.gen = { life_hours = 30_000, co2_kg_per_l = 2.7 }
"""
CHANGES = {
    "tariff_per_kwh": 0.71,
    "fixed_charge_per_month": 1.5,
    "connection_fee": 25,
    "collection_share": 0.85,
    "tariff_indexation": 0.4,
    "grant_share": 0.1,
    "grant_per_connection": 110,
    "income_tax_rate": 0.3,
    "loan_years": 8,
    "grace_years": 2,
    "debt_share": 0.6,
    "debt_rate": 0.11,
    "pays_pollutant_cost": False,
    "salvage_share": 0.5,
    "other_capital": 7000,
    "network_km": 3,
    "cost_per_km": 900,
}
LINES = {"revenue": "revenue", "tax": "tax", "net": "net_cash_flow", "set_aside": "set_aside"}
LINES |= {"depreciation": "depreciation", "owner": "owner_cash_flow"}


def results(study, **terms):
    return [gridforage.evaluate(study, {"gen": 1}, site=site, **terms) for site in "ab"]


def named(book, name):
    ((sheet, cell),) = book.defined_names[name].destinations
    return book[sheet][cell.replace("$", "")]


def model(found, **changes):
    book = openpyxl.load_workbook(BytesIO(financial_model(found)))
    for name, value in changes.items():
        named(book, name).value = value
    return book


def saved(book):
    """As a reader that calculates nothing sees it."""
    return openpyxl.load_workbook(BytesIO(calculated(book)), data_only=True)


def recalculated(folder, books):
    program = require(shutil.which("soffice"), "LibreOffice")
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        book.save(path)  # with no results, so LibreOffice has to find its own
    options = [f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run(
        [program, *options, "--outdir", folder / "out", *paths], check=True, capture_output=True, timeout=300
    )
    return [openpyxl.load_workbook(folder / "out" / path.name, data_only=True) for path in paths]


def check(book, expected):
    assert not [cell for sheet in book for row in sheet.values for cell in row if str(cell).startswith(("#", "Err:"))]
    assert named(book, "npv").value == approx(sum(result.finance.npv for result in expected))
    region = next(row for row in book["Region"].values if row[0] == "Net cash flow")
    end = len(expected[0].life) + 1
    assert region[1:end] == approx(sum(column(result, "net_cash_flow") for result in expected))
    for sheet, result in zip(book.worksheets[2:-1], expected, strict=True):
        ours = dict(result.finance) | {"first_cost": result.initial_capital}
        for row, name in enumerate(ANSWERS, 3):
            value = sheet.cell(row, 2).value
            assert (None if isinstance(value, str) else value) == approx(ours[name]), name
        for line, name in LINES.items():
            if column(result, name).any():
                assert [cell.value for cell in sheet[ROWS[line]][1:end]] == approx(column(result, name), abs=1e-6), name


@pytest.mark.processes
def test_libreoffice_recalculates_changed_terms_as_gridforage_does(tmp_path):
    study = village(tmp_path, STUDY, "ab")
    edit(study, "shop = 10 } }", "shop = 40 } }")
    plain = results(study, tariff_per_kwh=0.55)
    free_loan = CHANGES | {"debt_rate": 0, "depreciation_years": 2.5, "grant_per_connection": 40, "grace_years": 0}
    granted = {"tariff_per_kwh": 0.6, "grant_per_connection": 900, "income_tax_rate": 0.2}
    cases = [(model(plain), plain)]
    cases += [(model(plain, **terms), results(study, **terms)) for terms in (CHANGES, free_loan, granted)]

    edit(study, 'name = "b"', 'name = "b"\ncollection_share = 0.7')
    tables = {"other_capital": {"hut": 500, "land": 800}, "connection_fee": {"shop": 60, "other": 10}}
    by_class = CHANGES | tables | {"tariff_per_kwh": {"household": 0.5, "shop": 0.9}}
    del by_class["collection_share"]
    changed = model(results(study, **by_class), tariff_per_kwh_shop=1.2, other_capital_hut=2000, connection_fee_other=0)
    by_class |= {"tariff_per_kwh": {"household": 0.5, "shop": 1.2}, "other_capital": {"hut": 2000, "land": 800}}
    cases.append((changed, results(study, **by_class | {"connection_fee": {"shop": 60, "other": 0}})))

    older = [
        result.model_copy(update={"purchases": None}) for result in results(study, **granted | {"income_tax_rate": 0})
    ]
    cases.append((model(older), older))
    whole = [project(tmp_path)]
    cases.append((model(whole), whole))
    for theirs, (book, expected) in zip(recalculated(tmp_path, [book for book, _ in cases]), cases, strict=True):
        check(theirs, expected)
        for ours in saved(book):
            for row, other in zip(ours.values, theirs[ours.title].values, strict=True):
                assert row == approx(other, abs=1e-6), ours.title


def test_a_reader_that_calculates_nothing_sees_every_figure(tmp_path):
    found = results(village(tmp_path, STUDY, "ab"), **CHANGES)
    file = BytesIO(financial_model(found))
    formulas, values = (openpyxl.load_workbook(file, data_only=only) for only in (False, True))
    check(values, found)
    assert named(formulas, "npv").data_type == "f" and formulas.calculation.fullCalcOnLoad
    cells = [cell for sheet in formulas for row in sheet.rows for cell in row if cell.data_type == "f"]
    empty = {cell.row for cell in cells if values[cell.parent.title][cell.coordinate].value is None}
    assert empty == {ROWS["cover"]}  # in the years with no payment
    region = pd.read_excel(file, "Region", header=None, index_col=0, engine="calamine")
    assert region.loc["All sites", 2] == approx(sum(result.finance.npv for result in found))


@pytest.mark.parametrize("terms", [{"grace_years": 8}, {"loan_years": 13}, {"loan_years": 7.5}])
def test_a_loan_that_is_not_repaid_gives_the_owner_no_return(tmp_path, terms):
    found = results(village(tmp_path, STUDY, "ab"), **CHANGES)
    book = saved(model(found, **terms))
    assert {named(book, name).value for name in ("equity_irr", "min_debt_cover")} == {"loan not repaid"}
    assert named(book, "npv").value == approx(sum(result.finance.npv for result in found))


def test_a_model_says_which_future_and_whose_prices_it_shows_and_keeps_sales_apart_from_staff(tmp_path):
    result = project(tmp_path)
    book = saved(model([result]))
    check(book, [result])
    notes = " ".join(str(row[0]) for row in book["Region"].values)
    assert f"likeliest future. On average over the futures, the subsidy needed is {result.subsidy:,.0f}" in notes
    assert "at the prices of each project's start" in notes and "year 1 is 2030" in notes
    assert [book["Site1_s"].cell(ROWS[line], 6).value for line in ("staff", "surplus")] == approx([1000, 2190])


def test_users_text_is_never_a_formula(tmp_path):
    study = village(tmp_path, "other_capital = { '=1+1' = 5, '=1-1' = 6 }\ntariff_per_kwh = { other = 1, '=A1' = 2 }")
    result = gridforage.evaluate(study, {"gen": 1})
    names = ["=SUM(A1)", "it's [a]: b/c", "it's [a]: b/c" + "\x07" * 40, "Ñandú 村"]
    book = model([result.model_copy(update={"site": name, "study": "=B2"}) for name in names])
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    own = [cell for cell in cells if str(cell.value).startswith(("=SUM(A1", "=1+1", "=1-1", "=B2,"))]
    assert len(own) == 25 and {cell.data_type for cell in own} == {"s"}
    assert book.sheetnames[2:-1] == ["Site1_SUM_A1", "Site2_it_s_a_b_c", "Site3_it_s_a_b_c", "Site4_Ñandú_村"]
    assert len([name for name in book.defined_names if name.startswith("other_capital_")]) == 2


def test_a_model_says_what_it_leaves_out_and_adds_no_two_currencies(tmp_path):
    a, b = results(village(tmp_path, sites="ab"))
    failed, other = gridforage.Result(study=a.study, site="c", scenario=a.scenario, status="failed"), {"scenario": "x"}
    notes = " ".join(str(row[0]) for row in model([a, failed, b.model_copy(update=other)])["Region"].values)
    assert "Left out, with no design: c." in notes and "export with --scenario" in notes
    assert "The study states no tariff, so" in notes
    b.settings["currency"] = "KES"
    for given, words in (([a, b], "the sites use KES, USD"), ([failed], "No result has a cash flow")):
        with pytest.raises(InputError, match=words):
            financial_model(given)


@pytest.mark.parametrize("store", sorted(path.name for path in (ROOT / "tests/fixtures").glob("store-000[2-4]*.db")))
def test_a_released_store_gives_a_model_whose_purchases_add_up(tmp_path, store):
    db = shutil.copy(ROOT / "tests/fixtures" / store, tmp_path)
    result = next(result for result in gridforage.results(db=db, latest=True) if result.life)
    chosen = "--study", result.study, "--site", result.site, "--scenario", result.scenario
    assert cli("export", "--db", db, *chosen, "--table", "model", "--out", tmp_path / "model.xlsx").code == 0
    rows = openpyxl.load_workbook(tmp_path / "model.xlsx").worksheets[2].values
    listed = [row[3] for row in rows if row[1] in ("new", "connections", "replacement") and not isinstance(row[3], str)]
    staff = result.settings.get("other_cost_per_year", 0) * (len(result.life) - 1)
    spent = sum(row.capital_cost + row.replacement_cost + row.other_cost for row in result.life) - staff
    assert sum(listed) + result.settings.get("other_capital", 0) == approx(spent)

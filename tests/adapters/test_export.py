"""What is exported for a board and for a tender, and that no text becomes a formula."""

import csv
import html
import io
import json
import sqlite3
from contextlib import closing

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.adapters.spreadsheets import write_tables
from tests.adapters.report.stores import PLANT, store, study_of
from tests.support import cli, edit

SITES = {"=dear": f"{PLANT}\nfuel_price_per_l = 2", "plain\uffff": PLANT}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The budget buys two panels at one site, of the four panels and twelve batteries that each would have."""
    found = study_of(tmp_path_factory.mktemp("export"), SITES, "tariff_per_kwh = 0.5")
    store(found)
    gridforage.allocate(found, 20_000)
    return found


def sheets(study, path, **options):
    return pd.read_excel(gridforage.export(study, out=path, **options), None, engine="openpyxl")


def test_the_workbook_opens_on_a_summary_and_its_figures_have_formats(study, tmp_path):
    book = openpyxl.load_workbook(gridforage.export(study, out=tmp_path / "a.xlsx"))
    assert book.sheetnames[:4] == ["summary", "results", "technologies", "years"]
    rows = {row[0].value: row for row in book["summary"].iter_rows()}
    assert "Spend 20,000 USD now, from a budget of 20,000, at 1 of the 2 sites." in rows
    dear = dict(zip((cell.value for cell in rows["Site"]), rows["=dear"], strict=True))
    assert [dear[title].value for title in ("Buy now", "Standing")] == ["20 kW solar", "20 kW generators"]
    litres = dear["Fuel, litres a year"], dear["Fuel, litres a year, before"]
    assert [(cell.value, cell.number_format) for cell in litres] == [
        (approx(13_140), "#,##0"),
        (approx(26_280), "#,##0"),
    ]
    assert rows["plain\ufffd"][1].value == "Nothing: left as it is"
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]

    first = {title.value: cell for title, cell in zip(*book["results"][1:2], strict=True)}
    formats = [first[name].number_format for name in ("annual_cost", "lpsp", "irr", "cost_per_kwh", "result_id")]
    assert formats == ["#,##0", "0.000%", "0.0%", "#,##0.000", "0"]
    assert first["annual_cost"].value == approx(gridforage.history(study)["annual_cost"][0], rel=1e-14)


def test_a_tender_says_what_it_covers_and_funded_keeps_what_the_budget_buys(study, tmp_path):
    whole = sheets(study, tmp_path / "whole.xlsx")
    assert whole["tender"]["price"].sum() == 152_000 and set(whole["tender"]["site_names"]) == {"=dear, plain\ufffd"}
    assert set(whole["tender"]["covers"]) == {"The least-cost designs, whether or not the budget funds them"}

    assert cli("export", study, "--funded", "--out", tmp_path / "funded.xlsx").code == 0
    funded = pd.read_excel(tmp_path / "funded.xlsx", None, engine="openpyxl")
    (line,) = funded["tender"].itertuples()
    assert (line.item, line.description, line.units, line.price) == ("pv", "Solar panels", 2, 20_000)
    assert "funded sites alone" in line.covers
    assert {site for sheet in funded.values() for site in sheet.get("site", [])} == {"=dear"}
    (row,) = funded["results"].itertuples()
    assert (row.pv_kw, row.battery_kwh, row.initial_capital, row.fuel_l) == approx((20, 0, 20_000, 13_140))
    assert pd.isna(row.result_id) and list(funded["results"]) == list(whole["results"])
    for kind in ("csv", "parquet", "geojson"):
        assert gridforage.export(study, out=tmp_path / f"funded.{kind}", funded=True).stat().st_size


def test_the_financial_model_is_of_all_sites_or_of_the_funded(study, tmp_path):
    def sites(**options):
        book = openpyxl.load_workbook(gridforage.export(study, out=tmp_path / "m.xlsx", table="model", **options))
        assert {"tariff_per_kwh", "npv"} <= set(book.defined_names)
        assert ("funded sites alone" if options else "whether or not the budget") in book["Region"]["A2"].value
        return [name for name in book.sheetnames if name.startswith("Site")]

    assert (sites(), sites(funded=True)) == (["Site1_dear", "Site2_plain"], ["Site1_dear"])
    with pytest.raises(InputError, match=r"must end in \.xlsx"):
        gridforage.export(study, out=tmp_path / "m.csv", table="model")


def test_funded_is_refused_without_a_current_budget_that_funds_something(study, tmp_path):
    def refusal(path, **options):
        with pytest.raises(InputError) as caught:
            gridforage.export(path, out=tmp_path / "a.csv", funded=True, **options)
        return str(caught.value)

    assert "funds no work at these sites" in refusal(study, site="plain\uffff")
    assert "does not go with --funded" in refusal(study, hourly=True)
    assert "does not go with --since" in refusal(study, since="2020-01-01")
    store(other := study_of(tmp_path, {"a": PLANT}))
    assert "Set `budget`" in refusal(other)
    gridforage.allocate(other, 20_000)
    edit(other, "87_600", "90_000")
    store(other)
    assert "made from other inputs at a" in refusal(other) and not (tmp_path / "a.csv").exists()


AWKWARD = ["a\uffffb", "a\ud800b", "a\x07b", "x;=3+3", 'x; "=3+3', "x\t@SUM(1)", "x\n-1+2", " =1", "#N/A", "a;b - c"]


def awkward_table():
    table = pd.DataFrame({"site": pd.Series(AWKWARD, dtype=object), "latitude": 1.0, "longitude": -2.0})
    return {"t": table.assign(**{"output_x;=3+3_kw": -1.5})}


def test_any_text_stays_text_in_a_workbook(tmp_path):
    sheet = openpyxl.load_workbook(write_tables(tmp_path / "a.xlsx", awkward_table())).active
    assert [cell.value for cell in sheet["A"][1:]] == ["a\ufffdb"] * 3 + AWKWARD[3:]
    assert {cell.data_type for cell in (*sheet["A"], *sheet[1])} == {"s"}
    features = json.loads(write_tables(tmp_path / "a.geojson", awkward_table()).read_text())["features"]
    assert [feature["properties"]["site"] for feature in features][1:4] == ["a\ufffdb", *AWKWARD[2:4]]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_of_a_csv_is_a_formula_wherever_it_is_split(tmp_path, separator):
    text = write_tables(tmp_path / "a.csv", awkward_table()).read_text("utf-8-sig")
    cells = [cell.strip(' "') for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} <= {"-1.5", "-2.0"}
    assert "a;b - c" in text and "a\ufffdb" in text


def test_results_alone_are_the_first_sheet(study, tmp_path):
    alone = pd.read_excel(gridforage.export(study, out=tmp_path / "one.xlsx", table="results"), engine="openpyxl")
    pd.testing.assert_frame_equal(alone, sheets(study, tmp_path / "all.xlsx")["results"])


def test_a_run_that_did_not_finish_is_owned_up_to_in_the_room_of_a_row(study, tmp_path):
    names, sized = [f"site {number}" for number in range(20)], gridforage.size(study, site="=dear")[0]
    many = study_of(tmp_path, dict.fromkeys(names, ""), 'name = "many"')
    store(many, [sized.model_copy(update={"study": "many", "site": name}) for name in names])

    def first_rows():
        return gridforage.report(many).read_text().split('id="for-the-board"')[0].count("<tr")

    finished = first_rows()
    with closing(sqlite3.connect(next(tmp_path.glob("*.db")))) as raw, raw:
        raw.execute("UPDATE runs SET status = 'failed'")
    assert first_rows() == finished - 1
    assert "This run has not finished (failed)" in sheets(many, tmp_path / "a.xlsx")["summary"].iloc[1, 0]


def test_a_paper_on_some_of_the_sites_says_so(study, tmp_path):
    said = "This covers 1 of the study's 2 sites."
    assert sheets(study, tmp_path / "a.xlsx", site="=dear")["summary"].iloc[1, 0] == said
    begun = study_of(tmp_path, SITES)
    store(begun, gridforage.size(begun, site="=dear"))
    assert said in html.unescape(gridforage.report(begun).read_text())
    assert "This covers" not in gridforage.report(study).read_text()

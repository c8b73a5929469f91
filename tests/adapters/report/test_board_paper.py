"""The report as a board reads it: on a screen, on a phone and on paper. Its figures are worked by hand."""

import json
import re
import shutil
import subprocess

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

import gridforage
from tests.adapters.report.stores import PLANT, store, study_of
from tests.services import require
from tests.support import bare_study, edit, hours_of, weather, write

RECOVERY = 0.08 / (1 - 1.08**-20)
VILLAGE = """
connections = 100
connected_share = [0.5, 1]
cost_per_connection = 100
grant_per_connection = 150
other_capital = { poles = 4000, power_house = 1000 }
tariff_per_kwh = 0.1
collection_share = 0.9
income_tax_rate = 0.3
loan_years = 10
debt_share = 0.9
"""
SMALLEST_TYPE = """() => Math.min(...[...document.querySelectorAll("main *")]
    .filter(one => one.checkVisibility() && [...one.childNodes].some(node => node.nodeValue?.trim()))
    .map(one => parseFloat(getComputedStyle(one).fontSize)))"""


def show(page, study, **options):
    page.goto(gridforage.report(study, **options).as_uri())


def rows(page, section):
    """Each row's cells by the titles of their columns, under the row's own."""
    return page.locator(f"{section} table, table{section}").first.evaluate("""table => {
        const text = cell => cell.innerText.replace(/\\s+/g, " ").trim(), titles = [...table.rows[0].cells].map(text);
        return Object.fromEntries([...table.tBodies[0].rows].map(row => [
            text(row.cells[0]),
            Object.fromEntries([...row.cells].map((cell, at) => [titles[at], text(cell)]).slice(1)),
        ]));
    }""")


def printed(page, tmp_path):
    """The text of each sheet of A4."""
    page.pdf(path=tmp_path / "paper.pdf", format="A4")
    command = [require(shutil.which("pdftotext"), "pdftotext"), tmp_path / "paper.pdf", "-"]
    return [" ".join(sheet.split()) for sheet in subprocess.check_output(command, text=True).split("\f")[:-1]]


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    sites = {
        "plant": PLANT,
        "cheap fuel": f"{PLANT}\nfuel_price_per_l = 0.01",
        "new": "",
        "dark": 'use = ["pv"]',
        "broken": "",
    }
    study = study_of(tmp_path_factory.mktemp("region"), sites)
    write(study.parent / "broken.csv", "no weather here")
    edit(study, 'name = "broken"\n\nweather = "sun.csv"', 'name = "broken"\nweather = "broken.csv"')
    return study, store(study)


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    study = study_of(
        tmp_path_factory.mktemp("village"), {"a": "", "b": "load_scale = 2\nother_cost_per_year = 3000"}, VILLAGE
    )
    return study, store(study)


def test_the_first_page_says_what_to_buy_and_what_it_gains(region, page):
    show(page, region[0])
    saved = f"{26_280 - 76_000 * RECOVERY:,.0f}"
    expect(page.locator(".headline")).to_have_text("Spend 152,000 USD now, at 2 of the 5 sites.")
    expect(page.locator("#recommendation")).to_contain_text("80 kW of solar panels and 240 kWh of batteries")
    expect(page.locator("#recommendation")).to_contain_text(f"At 1 plant in service, it saves {saved} USD a year")
    table = rows(page, "#buy")
    assert list(table) == ["new", "plant", "cheap fuel", "In all"]
    assert table["plant"] == {
        "Buy now": "40 kW solar, 120 kWh battery Standing: 20 kW generators",
        "Cost now": "76,000",
        "Saves a year": saved,
        "Return": "34.5%",
        "Fuel, litres a year": "0 from 26,280",
    }
    assert table["cheap fuel"]["Buy now"].startswith("nothing") and table["new"]["Saves a year"] == ""
    assert table["In all"]["Fuel, litres a year"] == "26,280 from 52,560"
    assert rows(page, "#equipment")["Generators, kW"] == {"Standing": "40", "Bought now": ""}

    risks = page.locator("#risks li")
    expect(risks.nth(0)).to_contain_text(re.compile("could not be sized.*At broken", re.DOTALL))
    expect(risks.nth(1)).to_contain_text(re.compile("No mix of the equipment.*At dark", re.DOTALL))
    risks.nth(1).get_by_role("link").click()
    expect(page.locator("#designs details[open]")).to_contain_text("No design meets max_lpsp")


def test_the_board_sees_no_keys_and_no_money_that_the_study_does_not_state(region, page):
    show(page, region[0])
    board = page.locator("#first-page").inner_text() + page.locator("#for-the-board").inner_text()
    assert re.findall(r"\w+_\w+|LPSP|\w+\[|\w+ = ", board) == []
    everything = page.locator("main").text_content().lower()
    assert [word for word in ("subsidy", "grant", "loan", "income tax", "planned tariff") if word in everything] == []


def test_on_paper_it_fits_a_sheet_states_its_assumptions_and_owns_up_to_a_filter(region, page, tmp_path):
    show(page, region[0])
    page.get_by_label("Filter").fill("infeasible")
    first, *others = printed(page, tmp_path)
    assert all(words in first for words in ("Spend 152,000 USD", "What to buy", "Demand may differ"))
    rest = " ".join(others)
    assert all(words in rest for words in ("Discount rate 8% a year", "0.010 to 1 USD a litre", "1,000 USD a kW"))
    assert "Only 1 of 5 rows, those that match “infeasible”" in rest
    page.emulate_media(media="print")
    page.locator("#designs details").evaluate_all("all => all.slice(-1).forEach(one => one.open = true)")
    assert page.evaluate(SMALLEST_TYPE) >= 10


def test_a_budget_that_funds_a_smaller_design_is_reported_with_that_designs_own_figures(tmp_path, page):
    study = study_of(tmp_path, {"dear": f"{PLANT}\nfuel_price_per_l = 2", "plain": PLANT})
    store(study)
    gridforage.allocate(study, 20_000)
    show(page, study)
    expect(page.locator(".headline")).to_have_text(
        "Spend 20,000 USD now, from a budget of 20,000, at 1 of the 2 sites."
    )
    expect(page.locator("#recommendation")).to_contain_text("at every site would take 152,000 USD")
    dear = rows(page, "#buy")["dear"]
    assert dear["Buy now"].startswith("20 kW solar Standing") and dear["Fuel, litres a year"] == "13,140 from 26,280"
    assert dear["Saves a year"] == f"{2 * 13_140 - 20_000 * RECOVERY:,.0f}"
    assert [(site, row["Outcome"]) for site, row in rows(page, "#budget").items()][:2] == [
        ("dear", "Partly funded"),
        ("plain", "Left as it is"),
    ]
    page.locator("#buy").get_by_role("link", name="dear").click()
    assert page.locator("#result-1 .bill .total td").all_inner_texts() == ["20,000", "76,000"]


def test_spill_is_given_before_and_after(tmp_path, page):
    """Six panels give 30 kW by day to a load of 10. Twelve batteries take half of the rest."""
    study = study_of(tmp_path, {"sunny": f"{PLANT}\nexisting.pv = 6"})
    (result,) = store(study)
    assert (result.as_is.spilled_kwh, result.spilled_kwh, result.produced_kwh) == approx((87_600, 43_800, 131_400))
    show(page, study)
    assert rows(page, "#buy")["sunny"]["Spill"] == "33% from 50%"
    assert rows(page, "#running")["Spill"] == {"Plants before": "50%", "Plants after": "33%"}
    expect(page.locator("#first-page")).to_contain_text("33% of the output is spilled")


def test_a_lender_sees_the_terms_the_cover_and_the_return_without_grants(village, page):
    study, (a, b) = village
    assert a.spilled_kwh == approx(a.years[0].spilled_kwh / 20) != 0  # only while half are connected
    show(page, study)
    said = page.locator("#recommendation")
    expect(said).to_contain_text("That is with 90% of bills collected and 30% income tax, and grants of 30,000")
    expect(said).to_contain_text(f"{(a.initial_capital + b.initial_capital + 10_000) / 200:,.0f} for each customer")
    shared = float(re.search(r"one tariff of ([\d.]+) a kWh", said.inner_text())[1])
    assert shared == approx((a.break_even_tariff + 2 * b.break_even_tariff) / 3, abs=6e-4)
    row = rows(page, "#buy")["a"]
    assert row["Return"] == f"{a.finance.irr:.1%} {a.finance.irr_without_grants:.1%} without grants"
    assert row["Loan cover"] == f"{a.finance.min_debt_cover:.2f}" and a.finance.min_debt_cover < 1
    expect(page.locator("#risks li").first).to_contain_text("The loan cannot be paid from income")

    page.locator("#result-1 summary").click()
    bill = page.locator("#result-1 .bill")
    assert {"Poles", "Power house", "Connections"} < set(bill.locator("tbody th").all_inner_texts())
    assert bill.locator(".total td").all_inner_texts() == ["86,000", "91,000"]
    flows = rows(page, "#result-1 .scroll")
    assert (flows["Start"]["Loan received"], flows["Start"]["Loan payment"]) == (f"{0.9 * (86_000 - 7500):,.0f}", "")
    for row in flows.values():
        cash = {title: float(text.replace(",", "") or 0) for title, text in row.items()}
        income = cash["Revenue"] + cash["Grants"] + cash.get("Value left", 0)
        assert income - cash["Costs"] - cash["Tax"] == approx(cash["Net cash flow"], abs=2)


@pytest.mark.processes
def test_a_phone_shows_every_price_and_back_finds_the_design_open(village, page):
    page.set_viewport_size({"width": 360, "height": 740})
    show(page, village[0])
    page.locator("#buy").get_by_role("link", name="a", exact=True).click()
    expect(page.locator("#result-1 [data-chart]:empty")).to_have_count(0, timeout=60_000)
    for chart in page.locator("#result-1 [data-chart]").all():
        expect(chart.locator(".legendtext").first).to_be_visible()
    edges = page.locator("td.n:visible:not(.scroll *)").evaluate_all(
        "all => all.map(one => one.getBoundingClientRect().right)"
    )
    assert len(edges) > 40 and max(edges) <= 360 >= page.evaluate("document.documentElement.scrollWidth")

    page.locator("#result-1").get_by_role("link", name="All settings").click()
    page.reload()
    expect(page.locator("#settings-1")).to_have_attribute("open", "")
    page.go_back()
    expect(page.locator("#result-1 .bill")).to_be_visible()
    expect(page.locator("#result-1")).to_be_in_viewport()


@pytest.mark.processes
def test_a_second_run_and_a_sweep_are_told_in_plain_words_with_a_link_for_each_site(tmp_path, page):
    scenarios = 'scenarios = [{ name = "plan" }, { name = "a test", sweep.load_scale = [0.5, 2] }]'
    study = bare_study(tmp_path, scenarios, sites=("north", "south"))
    store(study)
    edit(study, "87_600", "175_200")
    store(study)
    show(page, study)
    expect(page.locator("#recommendation")).to_contain_text("the least-cost design has changed at 1 site.")
    expect(page.locator("#risks li").first).to_contain_text(re.compile("no longer keeps the limits.*At north", re.S))
    assert list(rows(page, "#scenarios")) == ["plan", "a test: demand × 0.5", "a test: demand × 2"]
    links = page.locator("#attention .alert", has_text="has no generator").get_by_role("link")
    assert links.all_inner_texts() == ["north", "south"]
    links.last.click()
    expect(page.locator("#designs details[open] summary")).to_contain_text("south / plan")

    page.locator("#designs details[open] summary").click()
    show(page, study, run=1, out=tmp_path / "first.html")
    assert "has changed" not in page.locator("#first-page").inner_text()


def test_what_is_built_stands_and_only_the_rest_is_bought_and_tendered(tmp_path, page):
    calendar = "start_year = 2026\ncurrent_year = 2028\nbuilt = [{ year = 2026, design = { pv = 2 }, cost = 25_000 }]"
    study = study_of(tmp_path, {"a": f"{PLANT}\n{calendar}"})
    store(study)
    show(page, study)
    expect(page.locator(".headline")).to_have_text("Spend 56,000 USD now, at a.")
    expect(page.locator("#recommendation")).to_contain_text("has cost 25,000 USD, and 56,000 more is due there now")
    row = rows(page, "#buy")["a with earlier work"]
    assert row["Buy now"] == "20 kW solar, 120 kWh battery Standing: 20 kW solar, 20 kW generators"
    bill = page.locator("#result-1 .bill").text_content()
    assert "Built for 2026" in bill and "Now, in all" in bill
    tender = pd.read_csv(gridforage.export(study, out=tmp_path / "tender.csv", table="tender"))
    assert (tender["price"].sum(), set(tender["calendar_year"])) == (56_000, {2028})

    gridforage.allocate(study, 0)
    show(page, study)
    expect(page.locator(".headline")).to_contain_text("Buy nothing now")
    assert rows(page, "#buy")["a with earlier work"]["Fuel, litres a year"] == "13,140 from 26,280"


def test_a_plant_that_runs_part_of_the_day_is_compared_with_that_service(tmp_path, page):
    today = 'load_today = { shape = "flat", annual_kwh = 29_200, service_hours = [15, 23] }'
    store(study := study_of(tmp_path, {"a": f"{PLANT}\n{today}"}))
    show(page, study)
    expect(page.locator("#recommendation")).to_contain_text("it supplies 58,400 kWh more a year than today")
    row = rows(page, "#buy")["a"]
    assert (row["Saves a year"], row["Fuel, litres a year"]) == (f"{8760 - 76_000 * RECOVERY:,.0f}", "0 from 8,760")
    assert "Return" not in row


@pytest.mark.processes
def test_the_surplus_is_followed_to_its_uses_their_stores_and_their_money(tmp_path, page):
    """The battery is full by noon. Of the 120 kWh that follow, heat takes 6 hours of 2 kW, and 24 for its store."""
    heat = "flexible_loads.heat = { daily_kwh = 48, storage_kwh = 24, value_per_kwh = 0.01 }"
    store(study := study_of(tmp_path, {"a": f"existing.pv = 6\nexisting.battery = 12\n{heat}\nmax_pv_kw = 60"}))
    show(page, study)
    uses = rows(page, "#surplus")
    taken = float(uses["heat"]["Surplus"].replace(",", ""))
    assert taken == 36 * 365 and uses["heat"]["Pays"] == "131 USD"
    assert taken + float(uses["spilled"]["Surplus"].replace(",", "")) == approx(120 * 365, abs=1)
    expect(page.locator("#recommendation")).to_contain_text(f"(heat) take {taken:,.0f} kWh of surplus")
    expect(page.locator("main")).not_to_contain_text("such as ice, could")
    expect(page.locator("#assumptions")).to_contain_text("Room for solar panels60 kW")
    page.locator("#result-1 summary").click()
    expect(page.locator("#result-1 [data-chart=week]")).to_contain_text("heat, in its store", timeout=60_000)
    assert rows(page, "#result-1 .scroll")["1"]["Less sales of surplus"] == "131"
    sheet = pd.read_excel(gridforage.export(study, out=tmp_path / "a.xlsx"), "flexible_loads", engine="openpyxl")
    assert sheet["from_surplus_kwh"].tolist() == approx([taken], abs=1)


def test_futures_are_explained_before_the_first_page_relies_on_them(tmp_path, page):
    low, usual = '{ name = "low", probability = 0.25, load_scale = 0.5 }', '{ name = "usual", probability = 0.75 }'
    store(study := study_of(tmp_path, {"a": ""}, f'use = ["gen"]\ntariff_per_kwh = 0.35\nfutures = [{low}, {usual}]'))
    show(page, study)
    expect(page.locator("#recommendation li").first).to_contain_text("“low” (demand × 0.5) and “usual” (as forecast)")
    expect(page.locator("#assumptions")).to_contain_text("The future “low”demand × 0.5; 25% likely")
    assert rows(page, "#buy")["a"]["Fuel, litres a year"] == f"{26_280 * (0.25 * 0.5 + 0.75):,.0f}"


def test_a_study_in_which_nothing_can_be_sized_still_has_a_paper(tmp_path, page):
    study = bare_study(tmp_path)
    write(tmp_path / "sun.csv", "no weather here")
    store(study)
    show(page, study)
    expect(page.locator(".headline")).to_have_text("Nothing can be advised yet, since no site has a design.")
    expect(page.locator("#attention")).to_contain_text("sun.csv")


def test_weather_from_open_meteo_is_credited_whatever_its_file_is_called(tmp_path, page):
    study = study_of(tmp_path, {"own": "", "served": ""}, 'use = ["pv", "gen"]')
    header = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n40,0,5,0,GMT,GMT\n\n"
    names = {
        "ghi": "shortwave_radiation (W/m²)",
        "temp_air": "temperature_2m (°C)",
        "wind_speed": "wind_speed_10m (m/s)",
    }
    hours = weather().rename(columns=names).set_axis(hours_of(2021).strftime("%Y-%m-%dT%H:%M"))
    write(tmp_path / "w.csv", header + hours.rename_axis("time").to_csv())
    edit(study, 'name = "served"\n\nweather = "sun.csv"', 'name = "served"\nweather = "w.csv"')
    store(study)
    show(page, study)
    own, served = page.locator(".credits li").all_inner_texts()[::-1]
    assert own == "The study's own files: sun.csv." and "Weather data by Open-Meteo.com" in served
    expect(page.get_by_role("link", name="open-meteo.com")).to_have_attribute("href", "https://open-meteo.com")
    expect(page.get_by_role("link", name="creativecommons.org/licenses/by/4.0")).to_be_visible()


@pytest.mark.processes
def test_two_hundred_sites_keep_one_first_page(region, tmp_path, page):
    names = [f"Site number {number}" for number in range(200)]
    results = [
        region[1][number % 5].model_copy(
            update={"study": "many", "site": name, "latitude": number % 20 / 5, "longitude": 35 + number // 20 / 3}
        )
        for number, name in enumerate(names)
    ]
    store(study := bare_study(tmp_path, 'name = "many"', names), results)
    show(page, study)
    table = rows(page, "#buy")
    *named, others, idle, total = table
    assert len(named) > 5 and (others, idle) == (f"{80 - len(named)} other sites", "40 other plants")
    assert (table[others]["Cost now"], table[total]["Cost now"]) == (f"{76_000 * (80 - len(named)):,}", "6,080,000")
    assert len(rows(page, "#every-site")) == 82
    expect(page.locator("[data-chart=map] .points path")).to_have_count(200, timeout=60_000)
    assert page.locator("#designs .main-svg").count() == 0

    first = printed(page, tmp_path)[0]
    assert "at 80 of the 200 sites" in first and "and 34 more" in first and "A bad year could bring outages" in first
    page.get_by_role("button", name="and 34 more").first.click()
    expect(page.locator("#risks li").first.get_by_role("link")).to_have_count(40)


def test_a_loan_that_only_the_likeliest_future_can_pay_is_a_risk(tmp_path, page):
    """Each kWh leaves 0.05 for staff of 1,500 and a payment of 1,490 a year."""
    low, usual = '{ name = "low", probability = 0.25, load_scale = 0.25 }', '{ name = "usual", probability = 0.75 }'
    terms = "tariff_per_kwh = 0.35\nother_cost_per_year = 1500\nloan_years = 10\ndebt_share = 1\ndebt_rate = 0.08"
    (result,) = store(study := study_of(tmp_path, {"a": ""}, f'use = ["gen"]\n{terms}\nfutures = [{low}, {usual}]'))
    show(page, study)
    expect(page.locator("#risks li").first).to_contain_text("in the likeliest future, but not in “low”")
    assert [row["Lowest loan cover"] for row in rows(page, "#futures").values()] == ["−0.27", "1.93"]
    mean = f"{0.25 * (10_000 + 405 / RECOVERY):,.0f}"
    assert rows(page, "#buy")["a"]["Subsidy needed"] == f"{mean} likeliest: 0" and not result.finance.subsidy_needed
    expect(page.locator("#result-1 .facts")).to_contain_text(f"Subsidy needed0{mean} on average")


def test_plant_that_is_past_its_life_is_money_to_find_now(tmp_path, page):
    worn = f"{PLANT}\nexisting_age_years = 25"
    store(study := study_of(tmp_path, {"a": f"{worn}\nfuel_price_per_l = 0.01"}))
    show(page, study)
    expect(page.locator(".headline")).to_have_text("Add nothing now, but replace worn-out plant for 10,000 USD.")
    edit(study, "fuel_price_per_l = 0.01", "inflation_rate = 0.03")
    store(study)
    show(page, study)
    expect(page.locator("#recommendation")).to_contain_text("must be replaced now, for a further 10,000 USD.")
    expect(page.locator("#assumptions")).to_contain_text("above inflation4.9% a year")


def test_a_subsidy_says_what_the_owners_must_still_find(tmp_path, page):
    (result,) = store(study := study_of(tmp_path, {"a": ""}, "tariff_per_kwh = 0.05\ngrant_share = 0.25"))
    gridforage.allocate(study, 50_000, spend="subsidy", goal="served")
    show(page, study)
    rest = 4380 / RECOVERY  # what the tariff is worth
    assert result.finance.subsidy_needed == approx(0.75 * 76_000 - rest)
    expect(page.locator("#recommendation")).to_contain_text(f"the owners must find or borrow {rest:,.0f} now")


def test_savings_from_earlier_work_are_not_credited_to_the_money_of_today(tmp_path):
    calendar = "start_year = 2026\ncurrent_year = 2028\nbuilt = [{ year = 2026, design = { pv = 4, battery = 11 } }]"
    store(study := study_of(tmp_path, {"a": PLANT, "b": PLANT, "begun": f"{PLANT}\n{calendar}"}))
    text = gridforage.report(study).read_text()
    data = json.loads(re.search(r'id="data">(.*?)</script>', text)[1])
    (region,) = (one for one in data if "ranked" in one)
    assert [site["name"] for site in region["ranked"]] == ["a", "b"] and region["curve"][-1][0] == 152_000
    assert {site["name"]: site["capital"] for site in region["sites"]}["begun"] == 3000
    assert "or at those of the start where work has begun" in text and "(2028)" in text

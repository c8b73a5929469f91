"""The report, in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import gridforage
from tests.services import require
from tests.support import RENEWABLES, make_study, weather, write

HOSTILE = "<script>x</script>"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page():
    chromium = require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser.new_page()
        browser.close()


def test_the_report_works_offline_after_the_inputs_have_gone(tmp_path, prefect, page):
    gas = 'technologies."<b>gas</b>" = { kind = "generator", unit_kw = 30, equipment_cost_per_kw = 900, '
    gas += "fuel_cost_per_kwh = 0.4 }\n"
    mixed = '[[scenarios]]\nname = "mixed"\nuse = ["wind", "pv", "battery", "<b>gas</b>"]\nsweep.load_scale = [1, 2]'
    study = make_study(tmp_path / "inputs", [HOSTILE, "北岛", "broken"], RENEWABLES + mixed, top=gas)
    write(tmp_path / "inputs/weather/2/2021.csv", "no weather here")
    db = tmp_path / "store.db"
    gridforage.run(study, db=db)
    write(tmp_path / "inputs/weather/0/2022.csv", weather(2022, strength=0.8))
    results = gridforage.run(study, db=db)
    gridforage.frontier(study, [0, 0.01], site=HOSTILE, scenario="green", db=db, store=True)
    shutil.rmtree(tmp_path / "inputs")

    faults, requests = [], []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: requests.append(request.url))
    address = gridforage.report(db=db, out=tmp_path / "report.html").as_uri()
    page.goto(address)

    def column(number):
        return page.locator(f"#portfolio td:nth-child({number})").all_inner_texts()

    assert set(column(1)) == {HOSTILE, "北岛", "broken"}
    expect(page.locator("#attention")).to_contain_text("no longer meets the limits")
    expect(page.locator("#attention")).to_contain_text("has no rows of numbers")
    expect(page.locator("#changes")).to_contain_text("new weather year: 2022")
    costs = [f"{cost:,.0f}" for cost in sorted(result.annual_cost for result in results if result.design)]
    for order in (costs, costs[::-1]):
        page.get_by_role("button", name="Annual cost").click()
        assert column(4) == [*order, "", "", ""]

    assert page.locator(".main-svg").count() == 0
    page.locator("#attention a[href='#result-1']").first.click()
    expect(page.locator("#result-1 .js-plotly-plot")).to_have_count(7, timeout=60_000)
    assert page.locator("#result-2 .main-svg").count() == 0
    page.locator("#result-2 summary").click()
    expect(page.locator("#result-2 [data-chart=sweep] .bars path")).to_have_count(2, timeout=60_000)
    assert "<b>gas</b>" in page.locator("#result-2 [data-chart=cost] .legendtext").all_text_contents()
    for chart in page.locator("#result-1 .js-plotly-plot").all():
        assert chart.locator(".bars path, .lines path").count() and chart.locator(".xtitle, .ytitle").count() == 2

    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    assert page.pdf().startswith(b"%PDF")
    assert (faults, set(requests)) == ([], {address})

    page.goto(gridforage.report(db=db, run=1, out=tmp_path / "first.html").as_uri())
    expect(page.locator("#changes")).to_contain_text("This is the first run")
    assert "2022" not in page.locator("#result-1").text_content()

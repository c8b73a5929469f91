"""The workbench in headless Chromium, as a planner uses it."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

import gridforage
from gridforage.app.view import StudyView
from tests import meters
from tests.services import wait_for, weather_service
from tests.support import ENDLESS, bare_study, edit, load, make_study, weather, write

pytestmark = pytest.mark.processes

HOSTILE = '<img src=x onerror=alert(1)>/&"'
UNSETTLED = '.busy:visible, [aria-busy="true"], [data-chart]:not(.js-plotly-plot):visible'


@pytest.fixture(scope="module")
def admission(prefect_server, home):
    """The workbench's runs go through the tests' Prefect server."""
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    from gridforage.app.web.server import serving

    settings = {PREFECT_API_URL: prefect_server.url, PREFECT_API_AUTH_STRING: prefect_server.secret}
    with pytest.MonkeyPatch.context() as patch, temporary_settings(settings):
        for setting, value in settings.items():
            patch.setenv(setting.name, value)
        with serving(home, port=0) as admitted:
            yield admitted


def opened(page, path, address="/"):
    assert (
        page.request.post("/start", form={"folder": path.parent.name}, headers=origin(page), max_redirects=0).status
        == 303
    )
    page.goto(address)
    return StudyView(path)


def origin(page):
    return {"Origin": page.context.pages[0].evaluate("location.origin")}


def press(page, name):
    """The first button or link whose name starts so."""
    name = re.compile("^" + re.escape(name).replace("/", r"\/") + "(?! a file$)") if isinstance(name, str) else name
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def settled(page):
    page.wait_for_load_state()
    expect(page.locator(UNSETTLED)).to_have_count(0)


def fact(page, label):
    settled(page)
    return page.locator(f'.facts div:has(dt:text-is("{label}")) dd').inner_text().partition("\n")[0]


def fault(page, key):
    return page.locator(f'[data-fault="{key}"]')


def upload(page, path):
    page.get_by_label("Upload a file").set_input_files(path)
    press(page, "Upload")


def run(page, button="Run what is out of date"):
    with page.expect_navigation():
        press(page, button)
    expect(page.get_by_role("button", name="Run what is out of date")).to_be_visible()


def test_a_study_is_started_from_an_example(page, home):
    page.goto("/start")
    press(page, "Twenty diesel plants")
    expect(page.locator("#states tbody tr")).to_have_count(20)
    settled(page)
    assert (home / "region/study.toml").is_file() and "token" not in page.context.pages[0].url
    page.get_by_label("Name").fill("cove")
    press(page, "Show")
    expect(page.locator("#states tbody th")).to_have_text(["Basalt Cove"])


def test_a_study_is_made_from_the_planners_own_files(page, home, tmp_path):
    page.goto("/start")
    page.get_by_label("Name of the study").fill("My coast")
    press(page, "Start an empty study")

    press(page, "Choose a weather file")
    sky = weather()[["ghi"]].rename(columns={"ghi": "Sensor 7"})
    sky.iloc[4000:4002] = None
    upload(page, write(tmp_path / "sky.csv", sky))
    expect(page.locator("#seen .alert")).to_contain_text("no column known")
    page.get_by_role("combobox", name="Sunlight on the ground").select_option("Sensor 7")
    expect(page.locator("#seen .js-plotly-plot")).to_have_count(1)
    expect(page.locator("#seen .notes")).to_contain_text("2 ")
    press(page, "Use this file")

    press(page, "Choose a list of sites")
    upload(page, write(tmp_path / "list.csv", "Community,Lat,Lon,Sold,Mayor\nAuk,40,0,120,A\nTern,40.1,0.1,35,B\n"))
    page.get_by_label("Community holds").select_option("name")
    page.get_by_label("Sold holds").select_option("load.annual_kwh")
    page.get_by_label("Unit of Sold").fill("MWh")
    expect(page.locator("#seen tbody tr").last).to_have_text(re.compile("Tern.*40.1.*35000"))
    press(page, "Use this list")

    press(page, "Choose quotes")
    upload(page, write(tmp_path / "quotes.csv", "name,kind,rating,unit_price\nPanel 5.8,pv,580 W,410\n"))
    expect(page.locator("#seen tbody")).to_contain_text("0.58 kW")
    press(page, "Use this list")

    press(page, "Tern")
    press(page, "Choose a file of demand")
    upload(page, write(tmp_path / "meter.csv", load().to_frame("A").assign(B=load() * 2)))
    page.get_by_role("combobox", name="Load", exact=True).select_option("B")
    expect(page.locator("#seen tbody")).to_contain_text(f"{load().sum() * 2:,.0f}")
    press(page, "Use this file")
    expect(page.locator("[data-load] .js-plotly-plot")).to_have_count(2)

    study = StudyView(home / "my-coast")
    assert (study.name, study.check(), list(study.sites)) == ("My coast", [], ["Auk", "Tern"])
    assert study.get("load", site="Tern") == {"path": "uploads/meter.csv", "column": "B"}
    assert study.technologies["Panel 5.8"].unit_price == pytest.approx(410)


def test_assumptions_show_their_faults_and_never_overwrite_an_edit(page, folder):
    path = gridforage.init(folder)
    study, before = opened(page, path, "/settings"), path.read_text()
    expect(page.locator(".fields").first.locator(".field")).to_have_count(12)
    expect(page.locator('.field:has([name="fuel_price_per_l"])')).to_contain_text(
        re.compile(r"USD/L[\s\S]*1.4.*planning")
    )
    for name, text in {"max_lpsp": "300%", "project_years": "0", "fuel_price_per_l": "1,250"}.items():
        page.locator(f'[name="{name}"]').fill(text)
    press(page, "Save")
    for key, said in {"max_lpsp": "less than 100%", "project_years": "greater", "fuel_price_per_l": "two ways"}.items():
        expect(fault(page, key)).to_contain_text(said)
    expect(page.locator('[name="max_lpsp"]')).to_be_focused()
    assert path.read_text() == before

    for name, text in {"max_lpsp": "0.5%", "project_years": "", "fuel_price_per_l": "1.25"}.items():
        page.locator(f'[name="{name}"]').fill(text)
    edit(path, "max_lpsp = 0.001 ", "seed = 4\nmax_lpsp = 0.002 ")
    elsewhere = path.read_text()
    press(page, "Save")
    expect(fault(page, "max_lpsp")).to_have_text("Changed elsewhere to 0.2%.")
    assert path.read_text() == elsewhere
    press(page, "Save")
    expect(page.get_by_role("status")).to_have_text("Saved.")
    assert [study.reload().get(key) for key in ("seed", "max_lpsp", "fuel_price_per_l")] == [4, 0.005, 1.25]
    assert "# at most 0.1% of demand" in study.text
    press(page, "Undo last save")
    expect(page.get_by_role("status")).to_contain_text("undone")
    assert path.read_text() == elsewhere

    edit(path, "seed = 4", "sead = 4")
    page.goto("/")
    press(page, "Take sead out")
    expect(page.locator("#states")).to_be_visible()


def test_scenarios_and_futures_are_set_in_forms(page, folder):
    study = opened(page, bare_study(folder), "/scenarios")
    page.get_by_label("Name", exact=True).fill("fuel")
    page.get_by_label("A setting to sweep").select_option("fuel_price_scale")
    page.get_by_label("Its values").fill("1, 2")
    press(page, "Add the scenario")
    page.get_by_label("PV", exact=True).check()
    page.get_by_text("Generators 1 size").click()
    press(page, "Save")
    press(page, re.compile("^gen$"))
    page.get_by_label("Price multiplier").fill("0.5")
    press(page, "Save")

    page.goto("/settings")
    page.get_by_label("Name of a new one").fill("ice plant")
    page.keyboard.press("Enter")
    page.locator('[name$=".daily_kwh"]').fill("24")
    page.locator('[name$=".max_kw"]').fill("3")
    press(page, "Save")
    expect(page.get_by_role("status")).to_have_text("Saved.")
    assert study.reload().get("flexible_loads") == {"ice plant": {"daily_kwh": 24, "max_kw": 3}}

    press(page, "Scenarios")
    for number, (name, chance, demand) in enumerate([("low", "40", "0.5"), ("high", "70", "2")], 1):
        for label, text in (("Name", name), ("Probability", chance), ("Demand multiplier", demand)):
            page.get_by_label(f"{label} of future {number}").fill(text)
    press(page, "Save the futures")
    expect(page.locator("main")).to_contain_text("add up to 1.1")
    page.get_by_label("Probability of future 2").fill("60%")
    press(page, "Save the futures")
    press(page, "More of high")
    page.get_by_label("Most demand unserved", exact=True).fill("2%")
    press(page, "Save")
    expect(page.get_by_role("status")).to_have_text("Saved.")
    assert study.reload().get("futures")[1] == {"name": "high", "probability": 0.6, "load_scale": 2, "max_lpsp": 0.02}
    assert study.scenario_keys("fuel[fuel_price_scale=2]") == {
        "fuel_price_scale": 2,
        "use_kinds": ["pv"],
        "technologies": {"gen": {"price_scale": 0.5}},
    }


def test_a_region_is_run_followed_funded_and_downloaded(page, folder):
    path = bare_study(folder, "tariff_per_kwh = 0.4\nsite_defaults = { latitude = 55, longitude = -160 }", ["s", "t"])
    path.write_text(path.read_text().replace('"t"', repr(HOSTILE)))
    edit(path, "\n[[sites]]", '\n[[sites]]\nname = "lost"\nweather = "absent.csv"\nload = "absent.csv"\n[[sites]]')
    study = opened(page, path, "/downloads")
    expect(page.locator(".empty")).to_contain_text("nothing to download")
    press(page, "Region")
    expect(page.locator("#states .badge")).to_have_text(["failed", "out of date", "out of date"])
    run(page)
    expect(page.locator("#states .badge")).to_have_text(["failed", "current", "current"])
    expect(page.locator("#states")).to_contain_text("'absent.csv' matches no file")
    expect(page.locator("#map .legendtext")).to_have_text(["current", "failed"])
    expect(page.locator("#map .textpoint").nth(1)).to_have_text(HOSTILE)
    assert gridforage.status(path)["state"].tolist() == ["failed", "current", "current"]

    study.change({"technologies.pv.price_scale": 2}, site="s").remove(site="lost").save()
    page.reload()
    expect(page.locator("#states tbody tr").first).to_contain_text(re.compile("out of date.*price_scale"))
    page.goto("/site/history?site=s")
    run(page, "Run this site")
    page.goto("/site/history?site=s")
    expect(page.locator("#history tbody tr").first).to_contain_text(re.compile(r"price_scale[\s\S]*by settings"))

    press(page, "Budget")
    page.get_by_label("Amount").fill("90000")
    press(page, "Share it out")
    expect(page.locator("#shares tbody th")).to_have_count(2)
    (allocation,) = gridforage.allocations(path)
    assert fact(page, "Spent") == f"{allocation.spent:,.0f}" and study.reload().get("budget") == 90_000

    study.add(scenario="not run").save()
    press(page, "Downloads")
    expect(page.locator("main")).not_to_contain_text("not run")
    files = {}
    for title in ("The report", "The tender", "The financial model"):
        with page.expect_download() as download:
            press(page, title)
        download.value.save_as(files.setdefault(title, folder / "got" / download.value.suggested_filename))
    assert "&lt;img" in files["The report"].read_text()
    assert any(row for sheet in openpyxl.load_workbook(files["The tender"]) for row in sheet.values if "pv" in row)
    assert "npv" in openpyxl.load_workbook(files["The financial model"]).defined_names

    press(page, "Region")
    press(page, HOSTILE)
    for tab in ("Explore", "Inputs", "History"):
        page.get_by_label("The site", exact=True).get_by_role("link", name=tab).click()
        expect(page.locator("h1")).to_have_text(HOSTILE)
    assert page.locator("img").count() == 0


def test_a_run_and_a_search_are_watched_and_stopped(page, folder):
    study = opened(page, make_study(folder, ["north"], ENDLESS))
    press(page, "Run what is out of date")
    expect(page.locator(".work")).to_contain_text("Best so far")
    assert "already going on" in page.request.post("/run", form={"site": "north"}, headers=origin(page)).text()
    page.reload()
    press(page, "Stop")
    expect(page.locator(".notice")).to_contain_text("The run was stopped")
    assert study.runs()["status"].tolist() == ["interrupted"]

    press(page, "north")
    press(page, "Find the best design")
    expect(page.locator(".work")).to_contain_text(re.compile(r"at most [\d.]+% could be saved"))
    wait_for(lambda: page.locator('[data-chart="closing"]').evaluate("chart => chart.data?.[1].y.at(-1)"), "a bound")
    press(page, "Stop")
    expect(page.locator(".notice")).to_contain_text("best design that it had found")
    expect(page.locator(".verdict")).to_contain_text("Meets the limits")


def test_two_tabs_search_two_sites_and_each_stops_its_own(page, browser_context, folder):
    opened(page, make_study(folder, ["north", "south"], ENDLESS), "/site?site=north")
    with browser_context.new_page() as other:
        other.goto("/site?site=south")
        for tab in (page, other):
            press(tab, "Find the best design")
            expect(tab.locator(".work")).to_contain_text("Best so far")
        for tab, site in ((page, "north"), (other, "south")):
            press(tab, "Stop")
            expect(tab.locator(".notice")).to_contain_text("The search was stopped")
            expect(tab.locator("h1")).to_have_text(site)


def test_a_site_is_explored_by_keyboard_and_the_address_keeps_the_place(page, folder):
    study = opened(page, bare_study(folder), "/site?site=s")
    expect(page.locator("#answer")).to_contain_text("no design here yet")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # skips to the content
    for _ in range(5):
        page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Find the best design")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".notice")).to_contain_text("Proved optimal")
    (best,) = study.size()
    assert fact(page, "Annual cost") == f"{best.annual_cost:,.0f}"

    page.get_by_label("Units of pv").focus()
    page.keyboard.press("ArrowDown")
    page.get_by_label("Price of one battery").fill("1500")
    page.get_by_label("Demand", exact=True).fill("150%")
    page.get_by_label("Week", exact=True).fill("10")
    changes = {"load_scale": 1.5, "technologies": {"battery": {"price_scale": 0.5}}}
    design = best.design | {"pv": best.design["pv"] - 1}
    wanted = study.evaluate(design, **changes)
    for step in (lambda: None, page.reload, lambda: (press(page, "Budget"), page.go_back())):
        step()
        assert fact(page, "Annual cost") == f"{wanted.annual_cost:,.0f}"
        assert (fact(page, "Fuel"), fact(page, "Demand unserved")) == (f"{wanted.fuel_l:,.0f} L", f"{wanted.lpsp:.2%}")
    drawn = page.locator('[data-chart="week"]').evaluate("chart => chart.data.find(trace => trace.name == 'demand')")
    assert (drawn["x"][0], set(drawn["y"])) == ("2023-03-05T00:00", {15})

    page.get_by_label("Most demand unserved").fill("500%")
    expect(fault(page, "max_lpsp")).to_contain_text("less than")
    page.get_by_label("Most demand unserved").fill("")
    page.get_by_text("Keep this as a scenario").click()
    page.get_by_label("Name of the scenario").fill("busy")
    page.get_by_label("Also fix these counts").check()
    page.get_by_label("Name of the scenario").press("Enter")
    expect(page.locator(".notice")).to_contain_text("Kept as the scenario busy")
    assert fact(page, "Annual cost") == f"{wanted.annual_cost:,.0f}"
    kept = study.reload().settings("s", "busy")
    assert (kept.load_scale, kept.technologies["pv"].max_units) == (1.5, design["pv"])


def test_a_build_is_recorded_and_a_meters_file_is_reviewed(page, folder, tmp_path):
    study = opened(page, bare_study(folder, "current_year = 2024"), "/site/history?site=s")
    page.get_by_text("Record a build").click()
    for label, text in {"First year in service": "23", "PV: pv": "15 kW", "Generators: gen": "1"}.items():
        page.get_by_label(label).fill(text)
    press(page, "Record it")
    expect(page.locator("main")).to_contain_text("not a calendar year")
    page.get_by_label("First year in service").fill("2023")
    press(page, "Record it")
    expect(page.locator("#built")).to_contain_text("15 kW of pv")
    assert study.reload().get("built", site="s") == [{"year": 2023, "design": {"pv": "15 kW", "gen": 1}}]

    press(page, "Add a meter's file")
    readings = meters.monthly(load(2023, mean_kw=0).to_frame("load_kwh") + 10).assign(Roof=1000)
    upload(page, write(tmp_path / "log.csv", readings))
    page.get_by_role("combobox", name="Load", exact=True).select_option("load_kwh")
    page.get_by_role("combobox", name="PV", exact=True).select_option("Roof")
    page.get_by_label("PV: unit").fill("kWh")
    expect(page.locator("#seen .js-plotly-plot")).to_have_count(2)
    press(page, "Use this file")
    expect(page.get_by_label("The review").locator(".alert")).to_contain_text("metered")
    expect(page.get_by_label("The review").locator(".js-plotly-plot")).to_have_count(2)


def test_every_screen_fits_a_phone_and_names_its_controls(page, folder):
    page.set_viewport_size({"width": 360, "height": 700})
    opened(page, bare_study(folder, "budget = 1000"))
    unnamed = """[...document.querySelectorAll("input:not([type=hidden]), select")]
        .filter(control => !control.labels.length && !control.ariaLabel).map(control => control.name)"""
    for address in (
        *("/", "/start", "/data", "/settings", "/scenarios", "/budget", "/downloads", "/list?key=sites_table"),
        *("/site?site=s&n.gen=1", "/site/inputs?site=s", "/site/history?site=s", "/source?key=weather&site=s"),
    ):
        page.goto(address)
        settled(page)
        page.evaluate("document.querySelectorAll('details').forEach(section => section.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address
        assert page.evaluate(unnamed) == [], address


def test_another_page_in_the_same_browser_cannot_use_the_workbench(page, browser_context, admission, folder):
    """It comes from another port of this machine, so the browser does send it the workbench's cookie."""
    study, own = opened(page, bare_study(folder), "/scenarios"), admission.address.partition("/?")[0]
    form = f"""<form method="post" action="{own}/settings"><input name="seed" value="7">
        <input name="version" value="{study.version}"><button>Send</button></form>"""
    with weather_service(lambda query: (200, form, {"Content-Type": "text/html"})) as (address, _):
        other = browser_context.new_page()
        other.goto(address)
        reading = "address => fetch(address, {credentials: 'include'}).then(() => 'read', () => 'refused')"
        assert other.evaluate(reading, f"{own}/data") == "refused"
        press(other, "Send")
        expect(other.locator("body")).to_contain_text("no requests from other sites")
        other.close()
    assert study.reload().get("seed") is None
    with browser_context.browser.new_context() as stranger:
        assert stranger.new_page().goto(f"{own}/data").status == 403

"""What the pages offer and say to a planner who has not read the manual. These need no browser."""

import logging
import re
from html import unescape

import pytest

from gridforage.app.web.advice import with_labels
from tests.app.web.conftest import client_of
from tests.support import bare_study, load, write

ICE = "/settings?part=flexible_loads.ice"


@pytest.fixture
def save(study, client):
    def post(address, **entries):
        assert client.post(address, data={"version": study.reload().version, **entries}).status_code == 303
        return study.reload()

    return post


def uploaded(client, text, **asked):
    return client.post("/upload", data=asked, files={"file": ("own.csv", text)}, follow_redirects=True).text


def chosen(page, name):
    options = re.search(rf'(?s)<select [^>]*name="{name}".*?</select>', page)[0]
    return "".join(re.findall(r'value="([^"]*)" selected', options))


@pytest.mark.parametrize(
    ("key", "text", "guesses"),
    [
        (
            "sites_table",
            "Village,Lat,Households,Mayor\nAuk,4,120,A\n",
            ["name", "latitude", "load.customers.household", ""],
        ),
        ("sites_table", "Island,Village\nAuk,Tern\n", ["", ""]),
        ("equipment_table", "name,kind,price_each_KES,Total price\nP,pv,5,50\n", ["name", "kind", "unit_price", ""]),
        ("equipment_table", "name,kind,List price,Our price\nP,pv,5,4\n", ["name", "kind", "", ""]),
    ],
)
def test_a_column_is_guessed_only_where_one_fits(study, client, key, text, guesses):
    page = uploaded(client, text, key=key)
    assert [chosen(page, f"holds.{at}") for at in range(len(guesses))] == guesses


def test_the_catalog_is_chosen_in_a_form(client, save):
    assert chosen(client.get("/settings").text, "catalog") == "bare.toml"
    assert "diesel" in save("/settings", catalog="paper").technologies
    assert 'name="catalog"' not in client.get("/settings?site=s").text


def test_a_planners_own_catalog_is_uploaded_and_a_faulty_one_is_refused(study, client, save):
    def send(name, text):
        return client.post("/catalog", data={"version": study.reload().version}, files={"file": (name, text)})

    paper = client.get("/catalog?name=paper").text
    assert send("ours.toml", paper.replace("diesel", "genset")).status_code == 303
    assert study.reload().get("catalog") == "uploads/ours.toml" and "genset" in study.technologies
    outside = 'flexible_loads.ice.load = "../other.csv"\n'
    for name, text, said in (
        ("ours.csv", paper, "Use: .toml"),
        ("ours.toml", "= 1", "not valid TOML"),
        ("ours.toml", "sead = 1\n" + paper, "unknown key"),
        ("ours.toml", outside + paper, "outside the study"),
    ):
        assert said in send(name, text).text and study.reload().get("catalog") == "uploads/ours.toml"
    save("/settings", catalog="paper")
    assert 'value="uploads/ours.toml"' in client.get("/settings").text
    assert "ours.toml" not in client.get("/source?key=weather").text


def fault_beside(page, key):
    return unescape(re.search(rf'data-fault="{re.escape(key)}">(.*?)</span>', page)[1])


def test_a_scenario_has_futures_of_its_own_or_none(study, client, save):
    study.add(scenario="own").add(future="all", probability=1).save()
    form = re.search(r'href="([^"]*)">Give this scenario futures', client.get("/settings?scenario=own").text)[1]
    rows = {"futures.0.name": "low", "futures.0.probability": "40", "futures.1.name": "high"}
    refused = client.post(form, data={"version": study.version, "futures.0.load_scale": "-1", **rows}).text
    assert fault_beside(refused, "futures.1.probability") == "This is needed."
    rows["futures.1.probability"] = "60"
    refused = client.post(form, data={"version": study.version, "futures.0.load_scale": "-1", **rows}).text
    assert fault_beside(refused, "futures.0.load_scale") == "It should be greater than 0."
    save(form, **rows)
    more = unescape(re.findall(r'href="([^"]*)">More', client.get(form).text)[1])
    assert "less than 100%" in fault_beside(
        client.post(more, data={"version": study.version, "max_lpsp": "900%"}).text, "max_lpsp"
    )
    save(more, max_lpsp="2%")
    assert study.get("futures", scenario="own")[1] == {"name": "high", "probability": 0.6, "max_lpsp": 0.02}
    assert save(form, **{"futures.0.remove": "on", "futures.1.remove": "on"}).get("futures", scenario="own") is None
    assert save(form, without="on").get("futures", scenario="own") == [] and len(study.get("futures")) == 1


def test_a_currency_with_no_rate_is_warned_of_where_it_is_set(client, save):
    save("/settings", currency="KES")
    assert "prices are not converted, yet count as KES" in client.get("/settings").text
    save("/settings", exchange_rate="130")
    assert "not converted" not in client.get("/settings").text


@pytest.mark.parametrize("place", [{}, {"site": "s"}, {"scenario": "icy"}])
def test_a_flexible_load_follows_a_file_in_place_of_its_daily_energy(study, client, save, place):
    study.add(scenario="icy").save()
    form = ICE + "".join(f"&{noun}={name}" for noun, name in place.items())
    save(form, **{"flexible_loads.ice.daily_kwh": "24", "flexible_loads.ice.max_kw": "90"})
    link = unescape(re.search(r'href="([^"]*)">Choose a file for it', client.get(form).text)[1])
    hidden = r'<input type="hidden" name="(\w+)" value="([^"]*)">'
    page = uploaded(client, load().to_csv(), **dict(re.findall(hidden, client.get(link).text)))
    save("/source", **dict(re.findall(hidden, page)))
    assert study.get("flexible_loads.ice", **place) == {"max_kw": 90, "load": {"path": "uploads/own.csv"}}
    assert study.check() == [] and "<code>uploads/own.csv</code>" in client.get(form).text
    save(form, **{"flexible_loads.ice.daily_kwh": "12"})
    assert study.get("flexible_loads.ice", **place) == {"max_kw": 90, "daily_kwh": 12}


def test_a_scenarios_prices_are_described_in_words(study, client):
    study.add({"technologies.pv.price_scale": 0.762711864}, scenario="cheap").save()
    assert "Price multiplier of pv:</span> 0.7627<" in client.get("/scenarios").text


@pytest.mark.parametrize(
    ("message", "said"),
    [
        (
            "It breaks max_lpsp = 0.02. Set whole_life = true.",
            "It breaks Most demand unserved: 2%. Set Whole life: yes.",
        ),
        ("Set exchange_rate, in KES.", "Set Exchange rate, in KES."),
        *((same, same) for same in ("in/max_lpsp.csv", "pv.max_lpsp = 1", "build_years = [1, 5]", "max_lpsp = 1e-05")),
        ("<b>no_key</b> = 1", "<b>no_key</b> = 1"),
    ],
)
def test_a_message_names_settings_as_their_fields_do(message, said):
    assert with_labels(message).striptags() == said


def test_a_failure_of_the_workbench_reaches_its_terminal_whatever_the_logging(study, admission, monkeypatch, capsys):
    monkeypatch.setattr(logging.getLogger("uvicorn.error"), "disabled", True)
    monkeypatch.setattr(type(study), "overview", lambda _: 1 / 0)
    with client_of(admission) as own:  # the server then closes the connection
        assert "Its terminal has the details" in own.get("/").text
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_a_listed_sites_connections_stand_in_where_the_default_load_has_no_size(study, client):
    write(study.path.parent / "list.csv", "name,connections\nAuk,90\n")
    defaults = {"weather": study.get("weather", site="s"), "load": {"shape": "village", "noise": 0.1}}
    study.change(sites_table="list.csv", site_defaults=defaults).save()
    assert study.site_values(["load.customers"])["Auk"] == {"load.customers": {"household": 90}}
    assert with_labels(study.remarks()[0][0]).endswith("count its customers under Inputs, in its made-up load.")

    write(study.path.parent / "list.csv", "name,connections,load.annual_kwh\nAuk,90,\n")  # its size is only missing
    assert [fault.key for fault in study.check()] == ["load.annual_kwh"]
    quotes = uploaded(client, "name,kind,rating,unit_price\nP,pv,580 W,410\n", key="equipment_table")
    seen = client.get("/list/preview?key=equipment_table&path=uploads/own.csv").text
    assert "own.csv" in quotes and "0.58" in seen and "Auk" not in seen


def test_quiet_hours_are_typed_as_people_write_them(study, client, save):
    for text, hours in (("22-6", [22, 6]), ("21:00 to 05:00", [21, 5]), ("23,6", [23, 6]), ("", None)):
        assert save("/settings", quiet_hours=text).get("quiet_hours") == hours
    entries = {"version": study.version, "quiet_hours": "22:30-6", "project_years": "2.5", "reserve_soc": "none"}
    refused = client.post("/settings", data=entries).text
    assert "whole hours" in fault_beside(refused, "quiet_hours")
    assert fault_beside(refused, "project_years") == "It should be a whole number."
    assert fault_beside(refused, "reserve_soc") == "It should have at least 1 item."


def test_a_currency_is_not_shown_as_its_own_default(save):
    fields = {field.key: field for field in save("/settings", currency="KES", exchange_rate="130").fields()}
    assert (fields["currency"].default, fields["exchange_rate"].default) == ("USD", None)
    assert fields["fuel_price_per_l"].unit == "KES/L"


def test_a_new_sites_missing_demand_is_said_beside_its_field(study, client):
    refused = client.post("/data", data={"version": study.version, "name": "new"}).text
    assert [fault_beside(refused, key) for key in ("weather", "load.annual_kwh")] == ["This is needed."] * 2


def test_a_sites_file_is_previewed_with_the_options_that_it_inherits(study, client, save):
    study.change({"site_defaults.load": {"path": "shared.csv", "unit": "W"}}).save()
    form = uploaded(client, load().rename("use").to_csv(), key="load", site="s")
    seen = client.get("/source/preview?key=load&site=s&path=uploads/own.csv").text
    assert re.search(r'name="unit"[^>]*(placeholder="W"|>\s*<option value="">Default: W)', form)
    assert f">{load().sum() / 1000:,.0f}<" in seen
    save("/source", key="load", site="s", path="uploads/own.csv")
    write(study.path.parent / "uploads/more.csv", load())
    both = save("/source", key="load", site="s", at="1", path="uploads/more.csv").get("load", site="s")
    assert both == [{"path": "uploads/own.csv", "unit": "W"}, "uploads/more.csv"]


def test_a_what_if_never_replaces_the_base_scenario_nor_misreads_a_multiple(study, client):
    entries = {"version": study.version, "site": "s", "name": "base", "load_scale": "150%"}
    assert "already" in fault_beside(client.post("/site/keep", data=entries).text, "name")
    assert study.reload().get("scenarios") is None
    assert "do you mean 1.5% or 150%?" in client.get("/site/answer?site=s&load_scale=1.5").text


@pytest.mark.parametrize("address", ["/settings", "/run", "/undo", "/upload", "/catalog"])
def test_a_page_of_one_study_does_nothing_to_another_that_was_opened_since(study, client, folder, address):
    hidden = dict(re.findall(r'name="(version|study)" value="([^"]*)"', client.get("/settings").text))
    twin = bare_study(folder.with_name(f"{folder.name}-twin"))
    before = twin.read_text()
    client.post("/start", data={"folder": twin.parent.name})
    assert "has since been opened" in client.post(address, data=hidden | {"seed": "7"}).text
    assert twin.read_text() == before == study.reload().text

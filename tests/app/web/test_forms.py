"""What the pages offer and say to a planner who has not read the manual. These need no browser."""

import logging
import re
from html import unescape

import pytest

from gridforage.app.web.advice import with_labels
from tests.app.web.conftest import client_of
from tests.support import load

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

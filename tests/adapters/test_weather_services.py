"""Fetching, against a stand-in for each service on loopback."""

import json
import time
from datetime import date
from urllib.parse import urlencode

import httpx
import pytest

import gridforage
from gridforage.adapters import weather_services
from gridforage.adapters.study.study_file import load_study
from tests.adapters.readers import samples
from tests.services import weather_service
from tests.support import STUDY, cli, edit, weather, write


def study_at(folder, url, service="nasa-power", years=(2020, 2021), more=""):
    fetch = f'fetch = {{ service = "{service}", first_year = {years[0]}, last_year = {years[1]}, url = "{url}" }}'
    site = '[[sites]]\nname = "a/b"\nlatitude = 40\nlongitude = 30\nload = { shape = "flat", annual_kwh = 1e5 }'
    return write(folder / "study.toml", f"{STUDY}{fetch}\n{site}\n{more}")


def fetch(study):
    return weather_services.fetch_site(load_study(study).sites["a/b"], study).downloads


def answer(query):
    sky = weather(int((query.get("start") or query["start_date"])[:4]))
    writers = {
        "CSV": samples.nasa_csv,
        "JSON": samples.nasa_json,
        "csv": samples.open_meteo_csv,
        None: samples.open_meteo_json,
    }
    return 200, writers[query.get("format")](sky), {}


@pytest.mark.parametrize("more", ["", 'weather = "w/*.json"'])
@pytest.mark.parametrize(
    ("service", "asked"),
    [
        ("nasa-power", {"start": "20200101", "end": "20201231", "community": "RE", "time-standard": "UTC"}),
        ("open-meteo", {"start_date": "2020-01-01", "end_date": "2021-01-01", "models": "era5", "timezone": "GMT"}),
    ],
)
def test_missing_years_are_fetched_once_and_then_sized(tmp_path, service, asked, more):
    with weather_service(answer) as (url, queries):
        study = study_at(tmp_path, url, service, more=more)
        assert [(d.year, d.status) for d in fetch(study)] == [(2020, "downloaded"), (2021, "downloaded")]
        assert fetch(study) == []
    assert len(queries) == 2 and queries[0].items() >= (asked | {"latitude": "40.0", "longitude": "30.0"}).items()
    assert gridforage.evaluate(study, {"pv": 1}).weather_years == [2020, 2021]


def test_a_year_already_there_under_any_name_and_the_running_year_are_not_asked_for(tmp_path):
    last = date.today().year - 1
    write(tmp_path / "w/mine.csv", weather(last))
    with weather_service(answer) as (url, queries):
        fetch(study_at(tmp_path, url, years=(last - 1, last + 1), more='weather = "w"'))
    assert [query["start"] for query in queries] == [f"{last - 1}0101"]


def test_a_year_that_ends_in_fill_values_is_not_kept(tmp_path):
    sky = weather()
    sky.loc["2021-11-01":, "ghi"] = -999
    with weather_service(lambda _: (200, samples.nasa_csv(sky), {})) as (url, _):
        assert [d.status for d in fetch(study_at(tmp_path, url, years=(2021, 2021)))] == ["not whole yet"]
    assert not (tmp_path / "weather").exists()


@pytest.mark.parametrize(
    ("reply", "words", "requests"),
    [
        ((422, json.dumps({"header": "failed", "messages": ["Please shorten."]}), {}), "422: Please shorten.", 1),
        ((400, json.dumps({"error": True, "reason": "Bad key sesame"}), {}), "400: Bad key ***", 1),
        ((429, json.dumps({"error": True, "reason": "Daily API request limit exceeded."}), {}), "Daily API", 1),
        ((503, "<html>Overloaded</html>", {"Retry-After": 0}), "Overloaded", weather_services.ATTEMPTS),
        ((200, "<html>Please sign in</html>", {}), "Please sign in", 1),
    ],
)
def test_the_services_own_words_are_passed_on_and_nothing_is_written(tmp_path, monkeypatch, reply, words, requests):
    monkeypatch.setenv(weather_services.API_KEY_VARIABLE, "sesame")
    with weather_service(lambda _: reply) as (url, queries):
        (download,) = fetch(study_at(tmp_path, url, "open-meteo"))
    assert download.status == "failed" and words in download.detail
    assert len(queries) == requests and not (tmp_path / "weather").exists()


def test_a_busy_service_a_time_out_and_a_cut_answer_are_retried(tmp_path, monkeypatch):
    monkeypatch.setattr(weather_services, "TIMEOUT", httpx.Timeout(1.5))
    text = samples.nasa_csv(weather())
    replies = iter(
        [(200, text[:999], {"Content-Length": len(text)}), None, (429, "", {"Retry-After": 0}), (200, text, {})]
    )
    with weather_service(lambda _: next(replies) or time.sleep(2) or (500, "", {})) as (url, _):
        assert [d.status for d in fetch(study_at(tmp_path, url, years=(2021, 2021)))] == ["downloaded"]
    assert [path.read_text() for path in (tmp_path / "weather/a%2Fb").iterdir()] == [text]


def test_the_command_runs_it_as_a_flow(tmp_path, prefect):
    with weather_service(answer) as (url, _):
        done = cli("fetch", study_at(tmp_path, url), "--json")
    assert (done.code, [row["year"] for row in done.json]) == (0, [2020, 2021])


def test_the_key_goes_in_a_header_to_a_trusted_host_alone_and_no_further(tmp_path, monkeypatch):
    monkeypatch.setenv(weather_services.API_KEY_VARIABLE, "sesame")
    with (
        weather_service(answer) as (mirror, redirected),
        weather_service(lambda query: (307, "", {"Location": f"{mirror}?{urlencode(query | {'header': ''})}"})) as (
            url,
            asked,
        ),
    ):
        assert fetch(study_at(tmp_path / "one", url, "open-meteo", (2021, 2021)))[0].status == "downloaded"
        monkeypatch.setenv(weather_services.KEY_HOSTS_VARIABLE, "127.0.0.1")
        assert fetch(study_at(tmp_path / "two", url, "open-meteo", (2021, 2021)))[0].status == "downloaded"
    assert [query.pop("header") for query in asked + redirected] == [None, "sesame", None, None]
    assert "sesame" not in str(asked + redirected)


def test_a_cell_can_be_chosen_its_distance_is_noted_and_pressure_is_asked_for(tmp_path):
    with weather_service(answer) as (url, queries):
        study = study_at(tmp_path, url, "open-meteo", (2021, 2021))
        edit(study, "first_year", 'cell_selection = "sea", first_year')
        edit(study, "latitude = 40", "latitude = 40.2")
        assert "for a point 22 km away" in fetch(study)[0].detail
        fetch(study_at(tmp_path / "nasa", url, years=(2021, 2021)))
    assert queries[0]["cell_selection"] == "sea" and "surface_pressure" in queries[0]["hourly"]
    assert "PS" in queries[1]["parameters"].split(",")


def test_a_used_up_quota_ends_the_asking_and_says_what_is_left(tmp_path, prefect):
    refusal = 429, json.dumps({"error": True, "reason": "Hourly API request limit exceeded."}), {}
    other = '[[sites]]\nname = "c"\nlatitude = 40\nlongitude = 30\nload = { shape = "flat", annual_kwh = 1e5 }'
    with weather_service(lambda query: refusal if len(queries) > 1 else answer(query)) as (url, queries):
        found = gridforage.fetch(study_at(tmp_path, url, "open-meteo", more=other))
    assert len(queries) == 2 and found["status"].tolist() == ["downloaded", "failed"]
    assert "Left to fetch: 3 site-years, from 20" in found["detail"][1]

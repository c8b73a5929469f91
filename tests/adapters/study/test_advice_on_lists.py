"""What a message advises for a list is done, and must give the true figures."""

import re

import pytest
from pytest import approx

from gridforage import InputError
from gridforage.adapters.readers import limits
from gridforage.adapters.study.study_file import load_study
from tests.adapters.readers.series.test_metered import listed
from tests.adapters.study import test_built_table as built
from tests.adapters.study import test_quotes as quotes
from tests.adapters.study.test_sites_table import DEFAULTS, energies, read
from tests.support import write


def said(loading, *arguments, **options):
    """The refusal, or else all that is said of the first site."""
    try:
        study = loading(*arguments, **options)
    except InputError as error:
        return str(error)
    site, job = next(iter(study.sites.values())), study.all_jobs[0]
    readings = getattr(site, "listed_readings", None)
    of_readings = [readings.fault or "", *readings.notes, *readings.warnings] if readings else []
    return " ".join([getattr(site, "fault", ""), *job.notes, *job.warnings, *of_readings])


def followed(text, pattern, options):
    """With no `options`, the pattern finds them in the text."""
    found = re.search(pattern, text) or re.search(pattern, re.sub(r"`([^`]+)` to ", r"\1 = ", text))
    assert found, text
    return ", " + (options or found[0])


@pytest.mark.parametrize(
    ("table", "pattern", "options"),
    [
        (
            "Community,load.annual_kwh\nN,1250\n",
            "name there every other column",
            'columns = { name = "Community", "load.annual_kwh" = "load.annual_kwh" }',
        ),
        ("name;load.annual_kwh\nN;1,250\n", r'decimal = "\."', ""),
        ("name;load.annual_kwh\nN;1.250\n", "see `decimal`", 'decimal = ","'),
        ("name,owner,kWh\nN,x,1250\n", "or set `columns`", 'columns = { "load.annual_kwh" = "kWh" }'),
        ("name,load.annual_kwh (MWh)\n,kWh\nN,1250\n", "Settle it in `units`", 'units."load.annual_kwh" = "kWh"'),
        ("name,year,load.annual_kwh\nN,2020,1250\nN,2021,9\n", "`where` chooses another", "where.year = 2020"),
        ("name,load.annual_kwh\nN,1000\nN,250\n", r"add_rows = \[.*?\]", ""),
    ],
)
def test_advice_on_a_list_of_sites(tmp_path, table, pattern, options):
    assert energies(read(tmp_path, table, followed(said(read, tmp_path, table), pattern, options))) == [1250]


def test_further_advice_on_a_list_of_sites(tmp_path):
    only_names = said(read, tmp_path, "Town,lat,lon,owner\nN,1,2,x\n", ', columns.name = "Town"')
    assert "ignored 'lat', 'lon', since only what `columns` names is read" in only_names
    assert "with #" in said(read, tmp_path, "name,owner,load.annual_kwh\nN,x,5\n")
    assert energies(read(tmp_path, "name,#owner,load.annual_kwh\nN,x,5\n")) == [5]

    table, columns = "name,sales_mwh\nN,1250\n", ', columns."load.annual_kwh" = "sales_mwh"'
    assert "See `units`" in said(read, tmp_path, table, columns)
    assert energies(read(tmp_path, table, columns + ', units."load.annual_kwh" = "kWh"')) == [1250]

    table = "name,load.annual_kwh,connections\nN,4,10\nN,6,20\n"
    assert "Name it in add_rows" in said(read, tmp_path, table, ', add_rows = "load.annual_kwh"')
    assert (
        read(tmp_path, table, ', add_rows = ["load.annual_kwh", "connections"]').all_jobs[0].settings.connections == 30
    )

    months = [f"N,{10 * month}" for month in range(1, 13)]
    assert "a column named month" in said(read, tmp_path, "\n".join(["name,load.annual_kwh", *months]))
    table = "name,load.annual_kwh,month\n" + "".join(f"{row},{at}\n" for at, row in enumerate(months, 1))
    assert read(tmp_path, table).sites["N"].load.monthly_kwh == [*range(10, 130, 10)]


@pytest.mark.parametrize(
    ("unit", "top", "words", "mended", "price"),
    [
        ("EUR/L", "", "Set currency and exchange_rate", 'currency = "EUR"\nexchange_rate = 0.9', 2),
        ("KES/L", "", "See currency", 'currency = "KES"\nexchange_rate = 130', 2),
        ("USD/L", 'currency = "KES"', "set exchange_rate", 'currency = "KES"\nexchange_rate = 130', 260),
    ],
)
def test_advice_on_a_lists_currency(tmp_path, unit, top, words, mended, price):
    def study(top):
        write(tmp_path / "sites.csv", f"name,fuel_price_per_l ({unit})\nN,2\n")
        return load_study(
            write(tmp_path / "study.toml", f'catalog = "planning"\nsites_table = "sites.csv"\n{top}\n{DEFAULTS}')
        )

    assert words in said(study, top) and words not in said(study, mended)
    assert study(mended).all_jobs[0].settings.fuel_price_per_l == price


def metered(folder, table, options=""):
    return load_study(listed(folder, table, options))


@pytest.mark.parametrize(
    ("table", "pattern", "options", "true"),
    [
        (
            "Community,Billing cycle,load_kwh\ns,2021-01,9",
            "set `columns.period`",
            'columns.period = "Billing cycle"',
            {"load": 9},
        ),
        ("Town,month,load_kwh\ns,2021-01,9", "Say which holds the names", 'columns.name = "Town"', {"load": 9}),
        ("name,year,a,b\ns,2021,9,4", "Name them", 'columns = { load = "a", fuel = "b" }', {"load": 9, "fuel": 4}),
        (
            "name,year,what,MWh\ns,2021,Solar,9",
            "Name them",
            'columns = { source = "what", energy = "MWh" }',
            {"pv": 9000},
        ),
        (
            "name,year,load_kwh,pv_kwh,pv2_kwh\ns,2021,9,4,1",
            '`columns.pv` to "pv_kwh"',
            'columns = { load = "load_kwh", pv = "pv_kwh" }',
            {"load": 9, "pv": 4},
        ),
        ("name,year,load,pv_mwh\ns,2021,9,4", "Set `units.load`", 'units.load = "Wh"', {"load": 0.009, "pv": 4000}),
        ("name,year,source,output\ns,2021,Wind,9", "Set `units.energy`", 'units.energy = "MWh"', {"wind": 9000}),
        ("name,year,source,kWh\ns,2021,Peat,9", "in `sources`", 'sources.Peat = "generator"', {"generator": 9}),
        (
            "name,year,state,load_kwh\ns,2021,draft,5\ns,2021,final,9",
            "with `where`",
            'where.state = "final"',
            {"load": 9},
        ),
        ("name;year;load_kwh\ns;2021;1,250", r'decimal = "\."', "", {"load": 1250}),
        ("name,year,fuel_gal\ns,2021,1", '`units.fuel` to "US gal"', 'units.fuel = "US gal"', {"fuel": 3.785411784}),
    ],
)
def test_advice_on_a_list_of_readings(tmp_path, table, pattern, options, true):
    found = metered(tmp_path, table, followed(said(metered, tmp_path, table), pattern, options)).sites["s"]
    assert {one.quantity: one.amount for one in found.listed_readings.readings} == approx(true)


def with_builds(folder, table, options=""):
    return built.study(folder, table, f'{{ path = "built.csv"{options} }}')


BOTH = 'columns = { pv_kw = "Array", battery = "battery" }'


@pytest.mark.parametrize(
    ("table", "pattern", "options"),
    [
        ("site,When,pv_kw,battery\nKivu,2026,5,2", "columns = { year", 'columns.year = "When"'),
        ("site,year,date,pv_kw,battery\nKivu,2026,2025,5,2", "Choose one with `columns`", 'columns.year = "year"'),
        ("site,year,Array,Bank\nKivu,2026,5,2", "columns = { pv_kw", 'columns = { pv_kw = "Array", battery = "Bank" }'),
        ("site,year,Array,battery\nKivu,2026,5,2", "name every column of equipment", BOTH),
        (
            "site,year,pv_kw,Solar (kW),battery\nKivu,2026,9,5,2",
            "with every other column",
            BOTH.replace("Array", "Solar (kW)"),
        ),
    ],
)
def test_advice_on_a_list_of_builds(tmp_path, table, pattern, options):
    found = with_builds(tmp_path, table, followed(said(with_builds, tmp_path, table), pattern, options))
    assert built.builds(found) == [(2026, {"pv 5 kW": 1, "battery": 2}, None)] and not found.all_jobs[0].warnings


def test_equipment_that_columns_passes_over_is_named(tmp_path):
    text = said(with_builds, tmp_path, "site,year,Array,battery\nKivu,2026,5,2", ', columns.pv_kw = "Array"')
    assert "left out the figures of 'battery'" in text


@pytest.mark.parametrize(
    ("table", "pattern", "options"),
    [
        ("name,kind,rating,unit_price\nq,pv,500,300", "set units.rating", 'units.rating = "W"'),
        (
            "name,kind,rating,What we pay\nq,pv,500 W,300",
            "Set `columns.unit_price`",
            'columns.unit_price = "What we pay"',
        ),
        ("name,kind,rating,unit_price (EUR)\nq,pv,500 W,200", "exchange_rates.EUR` to", "exchange_rates.EUR = 1.5"),
    ],
)
def test_advice_on_quotes(tmp_path, table, pattern, options):
    with pytest.raises(InputError, match=pattern):
        quotes.quote(tmp_path, table, "")
    assert quotes.quote(tmp_path, table, "", options=f", {options}") == approx((0.5, 300))


@pytest.mark.parametrize(
    ("loading", "limit", "header", "advice"),
    [
        (
            read,
            "MOST_SITE_ROWS",
            "load.annual_kwh",
            ', columns = { name = "Town", "load.annual_kwh" = "load.annual_kwh" }',
        ),
        (metered, "MOST_SITE_ROWS", "load_kwh", ', columns.name = "Town"'),
        (with_builds, "MOST_SITE_BUILDS", "pv_kw", ', columns.name = "Town"'),
    ],
)
def test_a_name_with_too_many_rows_is_refused_until_the_right_column_is_named(
    tmp_path, monkeypatch, loading, limit, header, advice
):
    monkeypatch.setattr(limits, limit, 3)
    table = f"name,Town,year,{header}\n" + "".join(f"Kenya,{town},2026,5\n" for town in ("s", "t", "Kivu", "Lamu"))
    assert "has 4 rows for 'Kenya' in column 'name'; the limit" in said(loading, tmp_path, table)
    assert not any(hasattr(site, "fault") for site in loading(tmp_path, table, advice).sites.values())


def test_each_site_of_a_list_chooses_its_station(tmp_path):
    sites = read(tmp_path, "name,weather.where.station\nN,North\nS,433\n").sites
    assert [(one.path, one.where) for site in sites.values() for one in site.weather] == [
        ("w.csv", {"station": ["North"]}),
        ("w.csv", {"station": ["433"]}),
    ]


def test_connections_stand_in_only_where_there_is_no_other_load(tmp_path):
    assert energies(read(tmp_path, "name,connections\nN,40\n")) == [1000]
    text = 'catalog = "planning"\nsites_table = "sites.csv"\nsite_defaults.weather = "w.csv"\n'
    study = load_study(write(tmp_path / "study.toml", text))
    assert study.sites["N"].load.customers == {"household": 40}
    line = re.search(r"site_overrides\..*?\}", study.all_jobs[0].warnings[0])[0].replace("...", "20")
    study = load_study(write(tmp_path / "study.toml", text + line))
    assert study.sites["N"].load.customers == {"household": 20, "shop": 20} and not study.all_jobs[0].warnings

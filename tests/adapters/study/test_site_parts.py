"""Lists with several rows for a site."""

import re

import pandas as pd
import pytest
from pytest import approx

from gridforage import InputError
from tests.adapters.study.test_sites_table import energies, notes, read

ENERGY = ', columns = { "load.annual_kwh" = "generation_mwh" }'


def advised(text):
    return ", add_rows = " + re.search(r"set `add_rows` to (\[.*?\])", text)[1]


def test_the_fuels_of_a_sites_latest_year_add_up(tmp_path):
    rows = ["N,4,Diesel,2021", "N,900,Hydro,2021", "N,1000,All fuels,2021", "S,7,Diesel,2019", "N,96,Wind,2021"]
    table = "name,generation_mwh,fuel_type,year\n" + "\n".join([*rows, "N,50,Diesel,2020", "N,800,Hydro,2020"])
    loaded = read(tmp_path, table, ENERGY)
    assert energies(loaded) == [1_000_000, 7000] and not loaded.all_jobs[0].warnings
    assert "Rows 2, 3, 6 are its parts" in notes(loaded) and "2021 is used" in notes(loaded)
    assert energies(read(tmp_path, table, ENERGY + ", where = { year = 2020 }")) == [850_000]
    assert energies(read(tmp_path, table, ENERGY + ", add_rows = []"))[0] == 4000


def test_parts_that_no_column_names_are_added_on_the_warnings_advice(tmp_path):
    table = "name,generation_mwh,feeder\nN,4,a\nN,6,b\nN,10,Total\n"
    (warning,) = read(tmp_path, table, ENERGY).all_jobs[0].warnings
    assert energies(read(tmp_path, table, ENERGY + advised(warning))) == [10_000]


def test_a_row_for_each_set_does_not_multiply_the_plants_energy(tmp_path):
    table = "name,generation_mwh,kW,fuel,Year installed\nN,500,125,diesel,2001\nN,500,125,gas,2015\n"
    columns = ENERGY.replace(" }", ', existing_sets_kw = "kW" }')
    loaded = read(tmp_path, table, columns + advised(read(tmp_path, table, columns).all_jobs[0].warnings[0]))
    assert (energies(loaded), loaded.all_jobs[0].settings.existing_sets_kw) == ([500_000], [125, 125])


@pytest.mark.parametrize("column", ["source", "feeder"])
def test_the_parts_of_each_month_add_up(tmp_path, column):
    rows = (
        f"N,2021-{month:02},{part},{month * size}\n" for month in range(1, 13) for part, size in (("a", 1), ("b", 2))
    )
    table = f"name,month,{column},generation_mwh\n" + "".join(rows)
    site = read(tmp_path, table, ENERGY).sites["N"]
    if column == "feeder":
        site = read(tmp_path, table, ENERGY + advised(site.fault)).sites["N"]
    assert site.load.monthly_kwh == [3000 * month for month in range(1, 13)]


def test_what_cannot_be_added_is_named(tmp_path):
    table, option = (
        "name,load.annual_kwh,max_lpsp\nN,4,0.01\nN,6,0.02\nS,1,\nS,lots,\n",
        ', add_rows = "load.annual_kwh"',
    )
    loaded = read(tmp_path, table, option)
    assert "differ in max_lpsp" in loaded.all_jobs[0].warnings[0] and "cannot be added" in loaded.sites["S"].fault
    with pytest.raises(InputError, match="no amount 'max_lpsp'"):
        read(tmp_path, table, ', add_rows = "max_lpsp"')


def test_cells_that_have_slipped_are_never_read_in_silence(tmp_path):
    sites = read(tmp_path, "name,generation_mwh\nN,1,250\nS,7\n", ENERGY).sites
    assert "3 cells, but the header has 2" in sites["N"].fault and sites["S"].load.annual_kwh == 7000
    with pytest.raises(InputError, match="never closed"):
        read(tmp_path, 'name,generation_mwh,remark\nN,1,"big\nS,7,small\n', ENERGY)


def test_alaskas_generation_by_fuel_and_year(tmp_path, shared):
    path = shared / "plants" / "alaska-yearly.csv"
    loaded = read(tmp_path, path.read_bytes(), ', columns = { "load.annual_kwh" = "service_area_generation_mwh" }')
    totals = pd.read_csv(path).query("year == 2021").groupby("name")["service_area_generation_mwh"].sum()
    totals = totals[totals > 0]
    assert len(totals) > 100
    assert [loaded.sites[name].load.annual_kwh for name in totals.index] == approx(1000 * totals.to_numpy())


def test_a_price_in_a_currency_with_no_rate_is_not_used_in_silence(tmp_path):
    (warning,) = read(tmp_path, "name,fuel_price_per_l (KES/l)\nN,180\n").all_jobs[0].warnings
    assert "seems to be in KES, but is used as USD" in warning

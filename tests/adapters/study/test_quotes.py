"""Suppliers' quotes, and what a study's own words do to the catalog's offer."""

import re

import openpyxl
import pytest
from pytest import approx

import gridforage
from gridforage import InputError
from gridforage.adapters.study.study_file import load_study
from gridforage.core.resources.equipment import fitted
from tests.support import weather, write

KES = 'currency = "KES"\nexchange_rate = 130\n'
SITE = '[[sites]]\nname = "a"\nweather = "w.csv"\nload = { shape = "village", annual_kwh = 30_000 }\n'
LIST = """name,kind,rating,unit_price (KES),life_years
Module 580,pv,580 W,46401,25
Rack 15.4,battery,15.36 kWh,590000,12
Hybrid 12,inverter,12 kW,390000,
Silent 15,generator,15 kVA,1150000,
"""
HEADER = "name,kind,rating,unit_price\n"


def job(folder, content=None, top=KES, options="", below="", catalog="planning"):
    if content is not None:
        write(folder / "quotes.csv", content)
        top += f'equipment_table = {{ path = "quotes.csv"{options} }}\n'
    return load_study(write(folder / "study.toml", f'catalog = "{catalog}"\n{top}{SITE}{below}')).all_jobs[-1]


def offer(found, peak_kw=8):
    return fitted(found.settings, peak_kw).offered


def quote(folder, content, *more, **options):
    tech = job(folder, content, *more, **options).settings.technologies["q"]
    return tech.size, tech.unit_price


@pytest.mark.parametrize("peak_kw", [3, 8, 100, 3000])
def test_quotes_replace_the_catalogs_offer_of_their_kinds_at_every_site(tmp_path, peak_kw):
    offered = offer(job(tmp_path, LIST), peak_kw)
    assert [name for name, tech in offered.items() if tech.kind != "wind"] == re.findall(r"\n([^,]+),", LIST)
    assert len(offered) == 5


def test_other_figures_are_the_nearest_sizes(tmp_path):
    top = KES + 'technologies.pv.tilt_deg = 12\ntechnologies."Rack 15.4".min_soc = 0.1\n'
    offered = offer(job(tmp_path, LIST + "Mill,wind turbine,5 kW,4e6,\n", top))
    panel, battery, genset = offered["Module 580"], offered["Rack 15.4"], offered["Silent 15"]
    assert (panel.tilt_deg, panel.loss_share, panel.om_cost_per_kw_year) == (12, 0.174, 18 * 130)
    assert (battery.life_years, battery.min_soc, offered["Hybrid 12"].life_years) == (12, 0.1, 15)
    assert (genset.unit_kw, genset.fuel_l_per_kwh, genset.no_load_fuel_l_per_hour) == (12, 0.267, approx(0.757))
    assert max(kw for _, kw in offered["Mill"].power_curve) == approx(6)


def test_the_bill_has_each_quotes_name_and_exact_price(tmp_path):
    write(tmp_path / "w.csv", weather())
    job(tmp_path, LIST + "Cable,wiring,,900,\n", below="latitude = 40\nlongitude = 0\n")
    result = gridforage.evaluate(tmp_path, {"Module 580": 30, "Rack 15.4": 2, "Hybrid 12": 1, "Silent 15": 1})
    assert {line.item: (line.unit_price, line.price) for line in result.bill} == {
        "Module 580": (46_401, 30 * 46_401),
        "Rack 15.4": (590_000, 1_180_000),
        "Hybrid 12": (390_000, 390_000),
        "Silent 15": (1_150_000, 1_150_000),
    }
    assert any("row 6, 'Cable', is left out: 'wiring' is no kind" in said for said in result.warnings)
    assert any("replace the catalog's solar panels" in said for said in result.notes)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (HEADER + "q,Solar panels,580Wp,KSh. 46 400/=\n", (0.58, 46_400)),
        (HEADER + 'q,PV module,"0,58 kW","46.400,50"\n', (0.58, 46_400.5)),
        (HEADER + 'q,solar battery,48 V 100 Ah,"175,000"\n', (4.8, 175_000)),
        (HEADER + "q,battery,5 kW / 13.5 kWh,$6000\n", (13.5, 780_000)),
        (HEADER + "q,Diesel genset,15kVA / 11kW 400V,1000000\n", (11, 1e6)),
        (HEADER + "q,pv,500 W,0.5 USD/Wp\n", (0.5, 32_500)),
        ("Model,Category,Capacity (W),Price (USD/W),Qty,Total price\nq,pv,500,0.5,2,500\n", (0.5, 32_500)),
        ("Item;Type;Size;Unit;Rate;Currency\nq;pv;500;W;300;usd\n", (0.5, 39_000)),
        ("name,kind,Power W,price (thousand KES)\nq,pv,500,40\n", (0.5, 40_000)),
        ("name,kind,rating (kW or kWh),price_each_usd\nq,battery,5,2000\n", (5, 260_000)),
        ("name,kind,unit_kw,unit_kwh,price\nq,battery,2,5,200000\nTotal,,,,200000\n", (5, 200_000)),
        ("name,kind,unit_kw,equipment_cost_per_kw (USD)\nq,pv,0.5,600\n", (0.5, 39_000)),
        ("Name,Acme\nALL prices in USD\n\n" + HEADER + "q,pv,500 W,300\n", (0.5, 39_000)),
    ],
)
def test_ratings_and_prices_as_suppliers_write_them(tmp_path, content, expected):
    assert quote(tmp_path, content) == approx(expected)


def test_a_workbooks_cell_format_names_the_currency(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.strip().split(","))
    book.active.append(["q", "pv", "500 W", 300.125])
    for form, rate in (('"$"#,##0.00', 130), ("[$USD] #,##0", 130), ("[$-409]#,##0", 1), ("General", 1)):
        book.active["D2"].number_format = form
        book.save(tmp_path / "book.xlsx")
        assert quote(tmp_path, (tmp_path / "book.xlsx").read_bytes()) == approx((0.5, 300.125 * rate))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,pv,580,40000,", "has no unit"),
        ("x,pv,540-560 W,40000,", "a range or a bundle"),
        ("x,battery,200 Ah,40000,", "gives no kWh"),
        ("x,PV inverter,5 kW,90000,", "is no kind"),
        ("x,battery rack,5 kWh,9000,", "is no kind"),
        ("x,pv,580 W,on request,", "is no price"),
        ("x,pv,580 W,0,", "is no price"),
        ("x,pv,580 W,,", "has no price"),
        ("x,pv,580 W,46,400,25", "6 cells"),
        ("x,pv,580 W,40000,-3", "life_years = -3"),
        ("x,battery,5 kWh,9000/kW,", "for each kW"),
    ],
)
def test_a_row_that_cannot_be_used_is_named(tmp_path, row, cause):
    found = job(tmp_path, f"{LIST}{row}\n")
    (warning,) = found.warnings
    assert "row 6, 'x', is left out" in warning and cause in warning and "x" not in found.settings.technologies


def test_another_currency_is_refused_until_it_has_a_rate(tmp_path):
    content = HEADER + "q,pv,500 W,250 €\n"
    with pytest.raises(InputError, match=r"row 2: is priced in EUR.*exchange_rates\.EUR` to its rate"):
        job(tmp_path, content)
    assert quote(tmp_path, content, options=", exchange_rates = { EUR = 140 }") == (0.5, 35_000)
    with pytest.raises(InputError, match=r'priced in KES.*set `currency` to "KES" and give `exchange_rate'):
        job(tmp_path, LIST, "")
    with pytest.raises(InputError, match="row 4: has a price in USD, but its column says KES"):
        job(tmp_path, LIST.replace("390000", "$3000"))
    with pytest.raises(InputError, match="its currency is UGX"):
        job(tmp_path, LIST, below='currency = "UGX"\n')
    assert quote(tmp_path, HEADER + "q,pv,500 W,300\n", options=', currency = "USD"') == (0.5, 39_000)
    assert quote(tmp_path, HEADER + "q,pv,500 W,KES 39000\n", KES.replace("KES", "KSh")) == (0.5, 39_000)


def test_a_choice_of_prices_is_asked_for_and_a_likely_slip_is_a_warning(tmp_path):
    content = "name,kind,unit_kw,net price,gross price,life_year\nq,pv,580,40000,46400,20\n"
    with pytest.raises(InputError, match=r'set `columns.unit_price` to "net price"'):
        job(tmp_path, content)
    assert "Check the unit" in job(tmp_path, content, options=', columns = { unit_price = "net price" }').warnings[0]
    assert "Did you mean 'life_years'" in job(tmp_path, content.replace("gross", "#gross")).warnings[0]


def test_names_that_are_taken_do_not_overwrite(tmp_path):
    offered = offer(job(tmp_path, HEADER + "pv,pv,500 W,40000\nq,pv,400 W,30000\nq,pv,400 W,31000\n"))
    assert [name for name in offered if offered[name].kind == "pv"] == ["pv (row 2)", "q", "q (row 4)"]


def test_only_a_scenarios_price_scale_moves_a_quote_and_installation_adds_to_it(tmp_path):
    content, scaled = HEADER + "q,pv,500 W,40000\n", "technologies.pv.price_scale = 0.5\n"
    assert quote(tmp_path, content, KES + scaled) == (0.5, 40_000)
    assert quote(tmp_path, content, below=f'[[scenarios]]\nname = "cheap"\n{scaled}') == (0.5, 20_000)
    assert quote(tmp_path, content, KES + "technologies.pv.installation_cost_per_kw = 2000\n") == (0.5, 41_000)


@pytest.mark.parametrize("catalog", ["paper", "current"])
def test_quotes_under_other_catalogs_keep_their_price_and_the_plant_in_place(tmp_path, catalog):
    diesel = "diesel" if catalog == "paper" else "diesel_25"
    top = KES + f'use = ["pv", "battery", "{diesel}"]\nexisting.{diesel} = 1\n'
    offered = offer(job(tmp_path, LIST, top, catalog=catalog))
    assert set(offered) == {diesel, *re.findall(r"\n([^,]+),", LIST)} and offered[diesel].max_units == 1
    assert [offered[name].unit_price for name in ("Module 580", "Rack 15.4")] == approx([46_401, 590_000])
    assert offered["Silent 15"].like == diesel


def test_a_quoted_scheme_is_offered_where_a_site_has_a_head(tmp_path):
    content = HEADER + "q,micro hydro,20 kW,5000000\n"
    assert "q" not in job(tmp_path, content).settings.technologies
    assert offer(job(tmp_path, content, below="head_m = 30\n"))["q"].unit_price == 5e6


@pytest.mark.parametrize("peak_kw", [3, 100, 3000])
def test_what_the_study_defines_or_names_is_offered_at_any_site(tmp_path, peak_kw):
    top = 'technologies.mine = { like = "pv", unit_kw = 0.58 }\nuse = ["mine", "battery", "diesel_5", "diesel_400"]\n'
    offered = offer(job(tmp_path, top=top), peak_kw)
    assert [name for name in offered if offered[name].kind != "inverter"] == [
        *("mine", "battery"),
        "diesel_400" if peak_kw > 300 else "diesel_5",
    ]
    ranged = top.replace("0.58", "0.58, for_peak_kw = [0, 5]")
    assert ("mine" in offer(job(tmp_path, top=ranged), peak_kw)) == (peak_kw < 5)


@pytest.mark.parametrize(("peak_kw", "name", "price"), [(3, "pv_400w", 1200), (20, "pv_2", 900), (900, "pv_60", 1200)])
def test_a_stated_price_reaches_every_size_that_states_none(tmp_path, peak_kw, name, price):
    top = "technologies.pv.equipment_cost_per_kw = 1200\ntechnologies.pv_2.equipment_cost_per_kw = 900\n"
    assert offer(job(tmp_path, top=top), peak_kw)[name].equipment_cost_per_kw == price


def test_the_kenyan_quotes(tmp_path, shared):
    found = job(tmp_path, (shared / "mini-grids" / "quotes.csv").read_bytes())
    prices = [tech.unit_price for tech in offer(found).values() if tech.kind != "wind"]
    assert prices == approx([46_400, 175_000, 590_000, 390_000, 420_000, 1_150_000]) and not found.warnings


def test_a_name_with_a_decimal_point_serves_in_sweeps_and_lists(tmp_path):
    write(tmp_path / "sites.csv", "name,existing.Rack 15.4\nb,2\n")
    top = KES + 'sites_table = "sites.csv"\nsite_defaults = { weather = "w.csv", load = "l.csv" }\n'
    sweep = '[[scenarios]]\nname = "s"\nsweep.technologies."Rack 15.4".price_scale = [2]\n'
    settings = job(tmp_path, LIST, top, below=sweep).settings
    assert (settings.existing, settings.technologies["Rack 15.4"].unit_price) == ({"Rack 15.4": 2}, approx(1_180_000))

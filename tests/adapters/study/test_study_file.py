import pytest

import gridforage
from gridforage import InputError
from gridforage.adapters.study.study_file import load_study
from tests.support import write

TOP = 'catalog = "paper"\n'
SITE = '[[sites]]\nname = "a"\nweather = "w.csv"\nload = "l.csv"\n'


def study(folder, text):
    return load_study(write(folder / "study.toml", text))


def test_the_scenario_wins_then_the_site_then_the_study_then_the_catalog(tmp_path):
    text = f"""{TOP}max_lpsp = 0.1\nseed = 1\nload_scale = 2\ntechnologies.pv.unit_kw = 1
{SITE}max_lpsp = 0.2\nseed = 2\ntechnologies.pv.max_units = 9
[[scenarios]]\nname = "s"\nmax_lpsp = 0.3
technologies.gas = {{ kind = "generator", unit_kw = 5, equipment_cost_per_kw = 1 }}"""
    (job,) = study(tmp_path, text).all_jobs
    settings, pv = job.settings, job.settings.technologies["pv"]
    assert (settings.max_lpsp, settings.seed, settings.load_scale, settings.project_years) == (0.3, 2, 2, 13)
    assert (pv.unit_kw, pv.max_units, pv.equipment_cost_per_kw) == (1, 9, 5175)
    assert "gas" in settings.offered


def test_with_no_scenario_one_named_base_uses_the_whole_catalog(tmp_path):
    (job,) = study(tmp_path, ("\ufeff" + TOP + SITE).replace("\n", "\r\n")).all_jobs
    assert (job.study, job.scenario, len(job.settings.offered)) == ("study", "base", 6)


@pytest.mark.parametrize("name", ["paper", "current", "planning"])
def test_a_printed_catalog_is_a_catalog(tmp_path, name):
    write(tmp_path / "mine.toml", gridforage.catalog(name))
    built_in, own = (study(tmp_path, f'catalog = "{catalog}"\n{SITE}').all_jobs for catalog in (name, "mine.toml"))
    assert built_in == own


def test_sweeps_expand_into_named_scenarios(tmp_path):
    sweep = '[[scenarios]]\nname = "s"\nsweep.max_lpsp = [0, 0.01]\n'
    sweep += 'sweep."technologies.diesel.fuel_cost_per_kwh" = [0.2, 0.4]'
    loaded = study(tmp_path, TOP + SITE + sweep)
    assert [
        (job.settings.max_lpsp, job.settings.technologies["diesel"].fuel_cost_per_kwh) for job in loaded.all_jobs
    ] == [
        (0, 0.2),
        (0, 0.4),
        (0.01, 0.2),
        (0.01, 0.4),
    ]
    assert loaded.all_jobs[1].scenario == "s[max_lpsp=0, diesel.fuel_cost_per_kwh=0.4]"
    assert len(loaded.only(scenario="s").all_jobs) == 4


@pytest.mark.parametrize("name", ["Мени Пагеви".encode("cp1251"), "북섬".encode("cp949"), "Île".encode() + b"\xe9"])
def test_names_in_an_uncertain_code_page_are_refused(tmp_path, name):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        study(tmp_path, b'name = "' + name + b'"\n' + (TOP + SITE).encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SITE, "study.toml: catalog is required"),
        (TOP, "has no sites"),
        ('catalog = "papr"\n' + SITE, "Did you mean 'paper'"),
        (TOP + "fuel_price = 1\n" + SITE, "Did you mean 'fuel_price_per_l', 'fuel_price_per_gal' or"),
        (TOP + "max_lpsb = 1\n" + SITE, "study.toml: unknown key 'max_lpsb'. Did you mean 'max_lpsp'"),
        (TOP + "max_lpsp = 5\n" + SITE, "study.toml: max_lpsp = 5: it should be less than 1"),
        (TOP + "max_lpsp = nan\n" + SITE, "max_lpsp = nan"),
        (
            TOP + "technologies.pv.unit_kv = 1\n" + SITE,
            "technologies.pv: unknown key 'unit_kv'. Did you mean 'unit_kw'",
        ),
        (TOP + "technologies.pv.unit_kw = true\n" + SITE, "technologies.pv.unit_kw: expected a number"),
        (
            TOP + "technologies.hydro.unit_kw = 1\n" + SITE,
            "technologies.hydro is not in the catalog, so it needs a kind",
        ),
        (TOP + "technologies.wind.power_curve = [[3, 0], [12, 10000]]\n" + SITE, "both must be in kW"),
        (TOP + "technologies.diesel.fuel_l_per_kwh = 0.3\n" + SITE, "needs fuel_price_per_l"),
        (TOP + "inflation_rate = 0.3\n" + SITE, "far above the discount rate"),
        (TOP + SITE.replace('"a"', '"a\\tb"'), "has a tab in it"),
        (TOP + SITE.replace('"a"', '"a\\nb"'), "has a line break in it"),
        (TOP + "existing_sets_kw = [50]\n" + SITE, "existing_sets_kw needs fuel_price_per_l"),
        (TOP + "existing_age_years = -1\n" + SITE, "existing_age_years = -1: it should be greater"),
        (TOP + 'technologies.mine.like = "pvv"\n' + SITE, "Did you mean 'pv'"),
        (TOP + "technologies.pv.for_peak_kw = [9, 1]\n" + SITE, r"for_peak_kw is \[least, most\]"),
        (TOP + "[site_defaults]\nwether = 1\n" + SITE, "site_defaults: unknown key 'wether'"),
        (TOP + SITE + "latitude = 95\nlongitude = 0", "site 'a': latitude = 95"),
        (TOP + SITE + 'timezone = "Europe/Pariss"', "Did you mean 'Europe/Paris'"),
        (TOP + SITE + "existing.pv = -1", "site 'a': existing.pv = -1"),
        (TOP + SITE + '[[scenarios]]\nname = "s"\nuse = ["solar"]', "scenario 's': use: no technology 'solar'"),
        (TOP + SITE + '[[scenarios]]\nname = "s"\nsweep.seed = 3', "sweep.seed must be a list"),
        (
            TOP + SITE + '[[scenarios]]\nname = "s"\n' + "".join(f"sweep.{k} = {[1] * 50}\n" for k in "abc"),
            "over the limit of 100,000",
        ),
        (TOP + "sweep.seed = [1]\n" + SITE, r"It belongs under \[\[scenarios"),
        (TOP + SITE + 'timezone = "PST"', "Give a place"),
        (TOP + SITE + SITE, "2 sites are named 'a'"),
        (TOP + SITE.replace("w.csv", "C:\\weather"), r"not valid TOML: .*line 4.*single quotes"),
        (TOP + SITE.replace('"l.csv"', '{ shape = "flat" }'), "load: a shape needs annual_kwh"),
    ],
    ids=lambda value: value[:40] if "\n" not in value else "",
)
def test_a_bad_study_names_the_place_and_the_way_out(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, text)

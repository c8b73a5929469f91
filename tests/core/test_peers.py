"""Agreement with Microgrids.py and pvlib, where the models coincide."""

import microgrids
import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

import gridforage
from gridforage.core.resources.unit_output import pv_output, wind_output
from gridforage.schemas.technology import PV, Wind
from tests.support import load, weather

LOSS = 0.28 / 1.72  # Microgrids.py's loss factor that gives a round trip of 0.72
SCALE = 1 + LOSS


@pytest.mark.parametrize(
    ("pv", "batteries", "diesel_kw", "rate"), [(40, 6, 70, 0.06), (15, 2, 35, 0.1), (60, 20, 10, 0)]
)
def test_operation_and_costs_agree_with_microgrids_py(pv, batteries, diesel_kw, rate):
    sky, kw = weather(), load()
    technologies = {
        "wind": {"life_years": 30},
        "pv": {"unit_kw": 5, "life_years": 9.5, "replacement_cost_share": 0.8},
        "battery": {
            "self_discharge_per_hour": 0,
            "temperature_coefficient_per_c": 0,
            "life_years": 12,
            "life_cycles": 900,
        },
        "diesel": {
            "unit_kw": diesel_kw,
            "fuel_cost_per_kwh": 0,
            "fuel_l_per_kwh": 0.24,
            "no_load_fuel_l_per_hour": 0.07 * diesel_kw,
            "om_cost_per_kw_year": 0,
            "om_cost_per_hour": 0.02 * diesel_kw,
            "life_hours": 15000,
        },
    }
    ours = gridforage.evaluate_series(
        sky,
        kw,
        {"wind": 3, "pv": pv, "battery": batteries, "diesel": 1},
        catalog="paper",
        use=list(technologies),
        technologies=technologies,
        project_years=25,
        discount_rate=(1 + rate) * 1.02 - 1,
        inflation_rate=(1 + rate) * 1.02 / (1 + rate) - 1,
        fuel_price_per_l=1.3,
        pollutant_cost_per_kg=dict.fromkeys(("nox", "co2", "co", "so2"), 0),
    )
    unit = {"unit_kw": 1, "equipment_cost_per_kw": 1}
    sun, wind = pv_output(PV(kind="pv", **unit), sky, None), wind_output(Wind(kind="wind", **unit), sky)
    grid = microgrids.Microgrid(
        microgrids.Project(25, rate),
        kw.to_numpy() / 0.95,
        microgrids.DispatchableGenerator(diesel_kw, 0.07, 0.24, 1.3, 864, 0.02, 15000),
        microgrids.Battery(
            SCALE * 50 * batteries, 1300 / SCALE, 7 / SCALE, 12, 900 / SCALE, 0.2 / SCALE, 0.2 / SCALE, LOSS, 0.2, 1
        ),
        {
            "pv": microgrids.Photovoltaic(5 * pv, sun, 6675, 14.3, 9.5, 1, 0.8, 0.8),
            "wind": microgrids.WindPower(30, wind, 6055, 5.7, 30),
        },
    )
    operation, costs = microgrids.simulate(grid)

    (year,) = ours.years
    assert ours.lpsp == approx(operation.shed_rate, abs=1e-12)
    assert (year.generated_kwh, year.spilled_kwh) == approx((operation.gen_energy, operation.spilled_energy), rel=1e-9)
    assert (year.outage_hours, year.longest_outage_hours) == (operation.shed_hours, operation.shed_duration_max)
    assert (ours.fuel_l, ours.renewable_share) == approx((operation.gen_fuel, operation.renew_rate), rel=1e-9)
    assert ours.net_present_cost == approx(costs.npc, rel=1e-9)
    assert ours.cost_per_kwh * 0.95 == approx(costs.lcoe, rel=1e-9)
    years_worth = ours.net_present_cost / ours.annual_cost
    theirs = costs.nondispatchables | {"battery": costs.storage, "diesel": costs.generator}
    for tech in ours.technologies:
        parts = np.array([tech.capital_cost, tech.replacement_cost, tech.salvage_cost, tech.om_cost, tech.fuel_cost])
        other = theirs[tech.technology]
        assert parts * years_worth == approx([other.investment, other.replacement, other.salvage, other.om, other.fuel])


@pytest.mark.parametrize("has_components", [False, True])
@pytest.mark.parametrize(
    ("latitude", "tilt", "azimuth"), [(40, "latitude", None), (-33, "latitude", None), (-33, 50, 75)]
)
def test_pv_yield_agrees_with_a_model_chain(latitude, tilt, azimuth, has_components):
    sky, place = weather(latitude=latitude), pvlib.location.Location(latitude, 30, altitude=0)
    centred = sky.set_axis((sky.index + pd.Timedelta("30min")).tz_localize("Etc/GMT-2"))
    zenith = place.get_solarposition(centred.index)["zenith"]
    split = (pvlib.irradiance.boland if has_components else pvlib.irradiance.erbs)(
        centred["ghi"], zenith, centred.index
    )
    split["dni"] = split["dni"].clip(upper=1100)
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=abs(latitude) if tilt == "latitude" else tilt,
        surface_azimuth=azimuth or (180 if latitude > 0 else 0),
        module_parameters={"pdc0": 10, "gamma_pdc": -0.0037},
        inverter_parameters={"pdc0": 100},
        temperature_model_parameters={"a": -3.56, "b": -0.075, "deltaT": 3},
    )
    chain = pvlib.modelchain.ModelChain(
        system, place, aoi_model="no_loss", spectral_model="no_loss", losses_model="pvwatts"
    )
    chain.run_model(centred.assign(dni=split["dni"], dhi=split["dhi"]))

    if has_components:
        sky = sky.assign(dni=split["dni"].to_numpy(), dhi=split["dhi"].to_numpy())
    panel = {"tilt_deg": tilt, "azimuth_deg": azimuth, "loss_share": pvlib.pvsystem.pvwatts_losses() / 100}
    site = {"latitude": latitude, "longitude": 30, "timezone": "UTC+2"}
    ours = gridforage.evaluate_series(
        sky, load(), {"pv": 1}, site=site, use=["wind", "pv", "battery"], technologies={"pv": panel}
    )
    assert ours.years[0].renewable_kwh == approx(chain.results.dc.sum(), rel=0.001)

"""A design beside what the plant serves today, where that is not the planned load."""

import numpy as np

from ...schemas.review import Today
from ..resources.precompute import Case
from .appraisal import Appraisal
from .as_built import as_it_stands
from .calibration import on_todays_load

UNUSED = "load_today is not used: the site has no plant in place to serve it. Give one, as with existing_sets_kw."


def today(case: Case, chosen: Appraisal) -> Today | None:
    """Today's service, kept up over the project: the plant ages and fuel's price moves, but demand does not grow."""
    if case.years[0].today_kw is None:
        return None
    unchanging = case.settings.changed(
        load_growth=None, connected_share=None, load_correction=None, whole_life=case.settings.is_ageing
    )
    settings, years = on_todays_load(unchanging, case.years)
    if not (plant := as_it_stands(settings, years)):
        return None
    served_kwh = float(plant.life.served_kwh.mean())
    return Today(
        annual_cost=plant.annual_cost,
        served_kwh=served_kwh,
        fuel_l=plant.fuel_l,
        co2_kg=plant.co2_kg,
        cost_per_kwh=plant.annual_cost / served_kwh if served_kwh > 0 else None,
        service_hours=float(24 * np.mean(years[0].load_kw > 0)),
        annual_savings=plant.annual_cost - chosen.annual_cost,
        extra_served_kwh=float(chosen.life.served_kwh.mean()) - served_kwh,
        fuel_avoided_l=plant.fuel_l - chosen.fuel_l,
        co2_avoided_kg=plant.co2_kg - chosen.co2_kg,
    )

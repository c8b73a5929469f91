"""How a review, and today's service, are put into words."""

from ..results import Result
from ..review import OUTGROWN_SHARE, Review, Today
from .designs import sizes_text
from .figures import amount

QUANTITY_LABELS = {
    "load": "Load",
    "pv": "PV",
    "wind": "Wind",
    "hydro": "Hydro",
    "generator": "Generators",
    "fuel": "Fuel",
}


def today_text(today: Today) -> str:
    def gain(verb: str, value: float, unit: str) -> str:
        return f"{verb} {amount(abs(value))}{unit} {'more' if value >= 0 else 'less'}"

    hours = f" in {today.service_hours:.0f} hours a day" if today.service_hours < 23.5 else ""
    return (
        f"Today the plant serves {amount(today.served_kwh)} kWh a year{hours}, costs {amount(today.annual_cost)} and "
        f"burns {amount(today.fuel_l)} L. Against that, each year the design "
        f"{gain('costs', -today.annual_savings, '')}, {gain('serves', today.extra_served_kwh, ' kWh')} and "
        f"{gain('burns', -today.fuel_avoided_l, ' L')}."
    )


def shortfall_text(review: Review) -> str:
    """`PV −30% since 2027-03; blackouts of 96 h`. Empty if the plant has done as expected."""
    found = [
        f"{QUANTITY_LABELS[one.quantity]} "
        f"{signed_share(one.metered / one.expected) if one.expected > 0.1 * one.metered else 'far above'} "
        f"since {one.since}"
        for one in review.shortfalls
    ]
    if len(review.warnings) > len(review.shortfalls) and review.outage_hours:
        found.append(f"blackouts of {review.outage_hours:,} h")
    return "; ".join(found)


def demand_text(review: Review) -> str:
    """`+25%, outgrown`: against its forecast."""
    if (ratio := review.demand_over_forecast) is None:
        return "not metered"
    verdict = ", outgrown" if review.has_outgrown_its_plan else ", below plan" * (ratio < 1 - OUTGROWN_SHARE)
    return signed_share(ratio) + verdict


def signed_share(ratio: float) -> str:
    return f"{round(100 * (ratio - 1)):+}%".replace("-", "−").replace("+0%", "0%")


def periods_text(review: Review) -> str:
    return " to ".join(dict.fromkeys(row.period for row in review.rows[:1] + review.rows[-1:]))


def to_buy_text(result: Result) -> str:
    """What the design adds now to the plant that stands, in kW and kWh."""
    if not result.design:
        return "no design meets the limits" if result.status == "infeasible" else "not sized"
    return sizes_text(result.to_buy) or "nothing"

"""A board's words for what a study names by key."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from .base import flattened
from .futures import FUTURE_KEYS
from .results import BillLine, Result
from .technology import KINDS
from .wording import joined, size_text

OUTCOMES = {
    "optimum": "Fully funded",
    "in part": "Partly funded",
    "as it stands": "Left as it is",
    "waits": "Waits for funds",
    "no design": "No design",
}
_SHORT = {"pv": "solar", "generator": "generators"}
_ITEMS = {
    "converter": "Converter",
    "converter and other": "Converter and other works",
    "network": "Site works",
    "connections": "Connections",
}
_SWEPT = {
    "load_scale": "demand × {:g}",
    "fuel_price_scale": "fuel price × {:g}",
    "price_scale": "price × {:g}",
    "flow_scale": "river flow × {:g}",
    "fuel_price_per_l": "fuel at {:g} a litre",
    "tariff_per_kwh": "a tariff of {:g} a kWh",
    "project_years": "a project of {:g} years",
    "max_capital": "a first cost of at most {:,.0f}",
    "max_fuel_l": "at most {:,.0f} litres of fuel a year",
    "max_pv_kw": "room for {:,g} kW of solar panels",
    "value_per_kwh": "worth {:g} a kWh",
    "storage_kwh": "with a store of {:,g} kWh",
    "max_co2_kg": "at most {:,.0f} kg of CO₂ a year",
}
_SWEPT_SHARES = {
    "max_lpsp": "at most {} of demand unserved",
    "max_lpsp_one_out": "at most {} unserved with a generator out",
    "min_renewable_share": "at least {} renewable",
    "peak_margin": "{} of spare power",
    "load_growth": "demand growing {} a year",
    "fuel_escalation": "fuel's price rising {} a year",
    "discount_rate": "a discount rate of {}",
}


def share_text(share: float) -> str:
    """With no more figures than it has: `0.1%`, `8%`."""
    return f"{100 * share:.4g}%"


def exact_amount(value: float) -> str:
    """With its cents, if it has any."""
    return f"{value:,.2f}".removesuffix(".00")


def day_text(moment: datetime) -> str:
    return f"{moment.day} {moment:%B %Y}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def sizes_in_brief(sizes: Mapping[str, float]) -> list[str]:
    """`120 kW solar`, `300 kWh battery`."""
    return [f"{size_text(size)} {KINDS[kind].unit} {_SHORT.get(kind, kind)}" for kind, size in sizes.items()]


def sizes_in_full(sizes: Mapping[str, float]) -> str:
    """`120 kW of solar panels and 300 kWh of batteries`."""
    return joined(*(f"{size_text(size)} {KINDS[kind].unit} of {KINDS[kind].plural}" for kind, size in sizes.items()))


def kind_text(kind: str) -> str:
    return "Site works and staff" if kind == "other" else sentence(KINDS[kind].plural if kind in KINDS else kind)


def item_text(line: BillLine, result: Result) -> str:
    """What a line of a bill buys: `Batteries`, whatever the study calls them."""
    if line.rating and (tech := result.settings["technologies"].get(line.item)):
        return kind_text(tech["kind"])
    return _ITEMS.get(line.item) or sentence(line.item.replace("_", " "))


def scenario_text(result: Result) -> str:
    """`demand[load_scale=0.5]` is `demand: demand × 0.5`."""
    if not result.sweep_of:
        return result.scenario
    swept = ", ".join(_swept_text(key, value) for key, value in result.sweep.items())
    return swept if swept.startswith(result.sweep_of) else f"{result.sweep_of}: {swept}"


def future_text(future: Mapping[str, Any]) -> str:
    """What sets one of a result's `settings["futures"]` apart: `demand × 0.25`."""
    own = {key: value for key, value in future.items() if key in (*FUTURE_KEYS, "load")}
    changes = [_swept_text(key, value) for key, value in flattened(own) if (key, value) != ("load_scale", 1)]
    return joined(*changes) or "as forecast"


def _swept_text(key: str, value: Any) -> str:
    *owners, name = (
        key.removeprefix("technologies.").removeprefix("flexible_loads.").removeprefix("load.classes.").split(".")
    )
    if isinstance(value, bool) or not isinstance(value, int | float):
        shown = "/".join(map(str, value)) if isinstance(value, list) else str(value)
        text = f"{name} {shown}"
    elif name in _SWEPT_SHARES:
        text = _SWEPT_SHARES[name].format(share_text(value))
    else:
        text = _SWEPT[name].format(value) if name in _SWEPT else f"{name} {value:,g}"
    return " ".join([*(_SHORT.get(owner, owner) for owner in owners), text]).replace("_", " ")

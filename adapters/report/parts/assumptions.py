"""What the advice rests on, in plain words. Only what the study uses is listed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ....schemas.errors import counted
from ....schemas.plain_words import exact_amount, future_text, kind_text, share_text
from ....schemas.results import Result
from ....schemas.settings import Settings
from ....schemas.technology import KINDS
from ....schemas.wording import amount, joined, price_text, size_text, years_text
from ..advice import ORDER
from ..columns import RATE
from ..credits import credits
from ..paper import Paper

Value = float | str | None
Assumption = tuple[str, str, Callable[[Any], str], Value]
"""Its label, a sentence with a place for its value, how that is written, and its value at one site."""


def content(paper: Paper) -> dict[str, Any] | None:
    sized = [(one.result, Settings.model_validate(one.result.settings)) for one in paper.sites if one.result.settings]
    if not sized:
        return None
    topics = {"Demand and weather": _demand, "Limits that each design keeps": _limits, "Money": _money}
    return {
        "topics": {title: _over_sites([list(of(*site)) for site in sized]) for title, of in topics.items()},
        "equipment": _equipment([settings for _, settings in sized]),
        "credits": credits(paper.results),
    }


def _over_sites(sites: Sequence[Sequence[Assumption]]) -> list[tuple[str, str]]:
    """Each assumption once, with the range of its values, and at how many sites it holds unless that is all."""
    values: dict[tuple[str, str, Callable[[Any], str]], list[Any]] = defaultdict(list)
    for label, text, form, value in (assumption for site in sites for assumption in site):
        if value is not None:
            values[label, text, form].append(value)
    return [
        (label, text.format(_range(found, form)) + f", at {counted(len(found), 'site')}" * (len(found) < len(sites)))
        for (label, text, form), found in values.items()
    ]


def _range(values: Sequence[Any], form: Callable[[Any], str]) -> str:
    if any(isinstance(value, str) for value in values):
        return _either(value if isinstance(value, str) else form(value) for value in values)
    return " to ".join(dict.fromkeys((form(min(values)), form(max(values)))))


def _either(texts: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return "; or ".join(distinct[:3]) + "; and so on" * (len(distinct) > 3)


def _rates(rates: Sequence[float] | None) -> Value:
    if not rates or not any(rates):
        return None
    return share_text(rates[0]) if len(set(rates)) == 1 else f"{share_text(min(rates))} to {share_text(max(rates))}"


def _demand(result: Result, settings: Settings) -> Iterator[Assumption]:
    source = "estimated" if result.is_load_synthetic else "from the site's own record"
    yield "Demand", "{} kWh at a site in the first year", amount, result.life[1].load_kwh if result.life else None
    yield "Its shape", "{}", str, source
    yield "Its growth", "{} a year", str, _rates(settings.load_growth)
    ramp = settings.connected_share
    yield "Customers connected", "{}, year by year", str, joined(*map(share_text, ramp)) if ramp else None
    for future in result.settings.get("futures") or ():
        likely = f"{share_text(future['probability'])} likely"
        yield f"The future “{future['name']}”", "{}", str, f"{future_text(future)}; {likely}"
    uses = [name.replace("_", " ") for name in settings.flexible_loads]
    yield "Uses that can wait", "{}", str, joined(*uses) or None
    yield "Lost in the network", "{}", share_text, settings.network_loss_share or None
    years = years_text(result.weather_years)
    yield "Weather", "{}, hour by hour", str, "a typical year" if years == "typical" else years or None
    yield (
        "Ageing",
        "{}",
        str,
        "allowed for, in every year" if settings.is_ageing else "left out of the sizing",
    )


def _limits(_: Result, settings: Settings) -> Iterator[Assumption]:
    over = "in every year" if settings.lpsp_over == "every_year" else "over all the years of weather"
    yield "Demand unserved", f"at most {{}}, {over}", share_text, settings.max_lpsp
    yield "With the largest generator out", "at most {} unserved", share_text, settings.max_lpsp_one_out
    yield "Spare power", "{} above the highest demand", share_text, settings.peak_margin
    yield "Reserve in every hour", "{} of demand", share_text, settings.operating_reserve_share or None
    yield "Renewable energy", "at least {}", share_text, settings.min_renewable_share or None
    yield "CO₂", "at most {} kg a year", amount, settings.max_co2_kg
    yield "Fuel burned", "at most {} litres a year", amount, settings.max_fuel_l
    yield "Room for solar panels", "{} kW", size_text, settings.max_pv_kw
    quiet = settings.quiet_hours
    yield "No generator runs", "{}", str, f"from {quiet[0]}:00 to {quiet[1]}:00" if quiet else None
    yield "First cost", "at most {} at a site", amount, settings.max_capital


def _money(_: Result, settings: Settings) -> Iterator[Assumption]:
    unit = settings.currency.replace("{", "{{").replace("}", "}}")
    in_litres = [tech for tech in settings.offered.values() if tech.kind == "generator" and tech.fuel_l_per_kwh]
    yield "Project", "{} years", amount, settings.project_years
    yield "Its first year", "{}", str, settings.first_year
    yield "Discount rate", "{} a year", share_text, settings.nominal_rate
    above = settings.real_rate if settings.inflation_rate else None
    yield "That is, above inflation", "{} a year, which a return must pass", RATE.text, above
    yield "Inflation", "{} a year", share_text, settings.inflation_rate or None
    yield "Fuel", f"{{}} {unit} a litre", _price, max(map(settings.fuel_price, in_litres), default=None)
    yield "Fuel's price rises by", "{} a year, above inflation", str, _rates(settings.fuel_escalation)
    yield "A charge on CO₂", f"{{}} {unit} a tonne", _price, 1000 * settings.pollutant_cost_per_kg.co2 or None
    yield "Site works", f"{{}} {unit} at a site", amount, sum(settings.other_items.values()) or None
    yield "Staff and the like", f"{{}} {unit} a year at a site", amount, settings.other_cost_per_year or None
    yield "A connection costs", f"{{}} {unit}", amount, settings.cost_per_connection or None
    yield "Grant for a connection", f"{{}} {unit}", amount, settings.grant_per_connection or None
    yield "Grant", "{} of the first cost", share_text, settings.grant_share or None
    yield "Got back at the end", "{} of the value left", share_text, _unless_whole(settings.salvage_share)
    yield "Tariff", f"{{}} {unit} a kWh", _price, _by_class(settings.tariff_per_kwh)
    yield "Fixed charge", f"{{}} {unit} a month", _price, _by_class(settings.fixed_charge_per_month or None)
    yield "Fee to connect", f"{{}} {unit}", _price, _by_class(settings.connection_fee or None)
    yield "Bills collected", "{}", share_text, _unless_whole(settings.collection_share)
    yield "Charges rise by", "{} of inflation", share_text, _unless_whole(settings.tariff_indexation)
    yield "Income tax", "{}", share_text, settings.income_tax_rate or None
    yield "Written off for tax", "over {} years", size_text, settings.depreciation_years
    yield "Charges on emissions", "{}", str, None if settings.pays_pollutant_cost else "counted, but not paid"
    if settings.loan_years:
        terms = f"{share_text(settings.debt_share)} of the first cost less grants, at {share_text(settings.debt_rate)}"
        grace = f", with interest alone for the first {settings.grace_years}" * bool(settings.grace_years)
        yield "Loan", "{}", str, f"{terms}, over {counted(settings.loan_years, 'year')}{grace}"
    yield "Exchange rate", f"{{}} {unit} for one unit of the catalog's money", _price, settings.exchange_rate


def _unless_whole(share: float) -> float | None:
    return share if share < 1 else None


def _by_class(prices: float | dict[str, float] | None) -> Value:
    return joined(*(f"{_price(p)} ({name})" for name, p in prices.items())) if isinstance(prices, dict) else prices


def _price(value: float) -> str:
    return exact_amount(value) if value >= 1 else price_text(value)


def _equipment(sites: Sequence[Settings]) -> list[dict[str, str]]:
    """What could be bought, by kind and currency."""
    on_sale = defaultdict(list)
    for settings in sites:
        for name, tech in settings.offered.items():
            if tech.max_units is None or tech.max_units > settings.existing.get(name, 0):
                on_sale[tech.kind, settings.currency].append(tech)
    rows = []
    for (kind, currency), techs in sorted(on_sale.items(), key=lambda item: ORDER.index(item[0][0])):
        unit, lives = KINDS[kind].unit, [tech.life_years for tech in techs if tech.life_years]
        rows.append(
            {
                "kind": kind_text(kind),
                "size": f"{_range([tech.size for tech in techs], size_text)} {unit}",
                "price": f"{_range([tech.unit_price / tech.size for tech in techs], amount)} {currency} a {unit}",
                "life": f"{_range(lives, size_text)} years" if lives else "",
            }
        )
    return rows

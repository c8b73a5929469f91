"""Tariffs, subsidies, returns and loans."""

from collections.abc import Mapping
from typing import Any

from ..errors import counted, figure
from ..results import RegionalTariff, Result
from .figures import amount, joined, price_text


def tariff_text(per_kwh: float | Mapping[str, float] | None) -> str:
    """`45.8 a kWh`; or by class, `45.8 a kWh (household), 60.0 (shop)`."""
    if not isinstance(per_kwh, Mapping):
        return f"{price_text(per_kwh or 0)} a kWh"
    return ", ".join(f"{price_text(p)}{' a kWh' * (not i)} ({name})" for i, (name, p) in enumerate(per_kwh.items()))


def terms_text(settings: Mapping[str, Any]) -> str:
    """`90% of bills collected and 30% income tax`: what stands between a tariff and the owner. Often nothing."""
    collected, tax = settings.get("collection_share", 1), settings.get("income_tax_rate", 0)
    terms = ["the fixed charges"] * bool(settings.get("fixed_charge_per_month"))
    terms += ["the connection fees"] * bool(settings.get("connection_fee"))
    terms += [f"{figure(100 * collected, 3)}% of bills collected"] * (collected < 1)
    terms += [f"{figure(100 * tax, 3)}% income tax"] * (tax > 0)
    if (indexed := settings.get("tariff_indexation", 1)) < 1 and settings.get("inflation_rate"):
        terms.append(f"charges that follow {indexed:.0%} of inflation" if indexed else "charges fixed in cash")
    return joined(*terms)


def break_even_text(result: Result) -> str:
    """Empty where that is just its cost for a kWh."""
    tariff = result.break_even_tariff
    by_class = result.finance.break_even_by_class if result.finance else {}
    if tariff is None or (price_text(tariff) == price_text(result.cost_per_kwh) and not by_class):
        return ""
    terms = ["its grants"] * any(year.grants for year in result.life) + [terms_text(result.settings)]
    given = ", ".join(filter(None, terms))
    subject = f"With {given}, it" if given else "It"
    if tariff <= 0:
        return f"{subject} breaks even with no charge for energy."
    return f"{subject} breaks even at {tariff_text(by_class or tariff)}."


def connection_text(result: Result) -> str:
    each = result.capital_per_connection
    return "" if not each else f"Building it costs {amount(each)} for each new connection, later ones included."


def regional_tariff_text(found: RegionalTariff) -> str:
    sites, losing = counted(len(found.npv_by_site), "site"), [npv for npv in found.npv_by_site.values() if npv < -0.5]
    if found.tariff_per_kwh <= 0:
        return f"Together, the {sites} break even with no charge for energy."
    text = f"Together, the {sites} break even at one tariff of {tariff_text(found.by_class or found.tariff_per_kwh)}."
    carried = f"{amount(-sum(losing))} {found.currency}"
    return text + f" The rest then make up a shortfall of {carried} at {counted(len(losing), 'site')}." * bool(losing)


def finance_text(result: Result) -> str:
    if not (finance := result.finance):
        return ""
    terms, has_grants = terms_text(result.settings), any(year.grants for year in result.life)
    text = f"At a tariff of {tariff_text(result.settings['tariff_per_kwh'])}, " + f"with {terms}, " * bool(terms)
    if finance.subsidy_needed:
        text += (
            f"it needs a subsidy of {amount(finance.subsidy_needed)} at the start{', beyond its grants' * has_grants}."
        )
    else:
        text += f"it needs no {'further ' * has_grants}subsidy, and its net present value is {amount(finance.npv)}."
    if finance.irr is not None:
        subject = "With its grants alone, it" if finance.subsidy_needed else "With its grants, it"
        subject = subject if has_grants else "Without a subsidy, it"
        text += f" {subject} returns {finance.irr:.1%} a year after inflation."
    if has_grants and finance.irr_without_grants is not None:
        text += f" With no grant, it would return {finance.irr_without_grants:.1%}."
    if finance.min_debt_cover is not None:
        cover = f"is {finance.min_debt_cover:.2f} times the payment" if finance.min_debt_cover > 0 else "is below zero"
        year = f" (year {finance.worst_cover_year})" * bool(finance.worst_cover_year)
        less = ["running costs", *["tax"] * any(row.tax_with_loan for row in result.life)]
        less += ["savings for replacements"] * any(row.set_aside for row in result.life)
        text += f" In the loan's worst year{year}, revenue less {' and '.join(less)} {cover}."
    if finance.equity_irr is not None:
        text += f" The owner's own money returns {finance.equity_irr:.1%}."
    return text

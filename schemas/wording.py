"""How results are put into words, alike in the terminal, the report and Prefect."""

from collections.abc import Mapping

from .results import Baseline, Change, Result, Standing


def design_text(design: Mapping[str, int] | None, *, signed: bool = False) -> str:
    """`7 wind, 23 pv`; or, signed, `+1 wind, -4 pv`."""
    if design is None:
        return ""
    return ", ".join(f"{units:{'+' * signed},} {name}" for name, units in design.items() if units) or "nothing"


def amount(value: float | None) -> str:
    return "" if value is None or value != value else f"{round(value):,}"


def percent(share: float | None, decimals: int = 3) -> str:
    return "" if share is None or share != share else f"{share:.{decimals}%}"


def years_text(years: list[int | None]) -> str:
    """`2018-2022`, `2018, 2020`, `typical`."""
    dated = [year for year in years if year is not None]
    is_span = len(dated) > 2 and dated[-1] - dated[0] == len(dated) - 1
    names = [f"{dated[0]}-{dated[-1]}"] if is_span else list(map(str, dated))
    return ", ".join(["typical"] * (None in years) + names)


def proof_text(result: Result) -> str:
    if result.status == "optimal":
        return "Proved optimal: no other mix of the equipment on offer meets the limits for less."
    if result.status == "feasible" and result.gap is not None:
        return (
            f"Meets the limits, but is not proved the cheapest. No design costs less than {amount(result.lower_bound)} "
            f"a year, so at most {percent(result.gap, 2)} could be saved."
        )
    return result.message or ""


def standing_text(standing: Standing) -> str:
    subject = f"The previous design ({design_text(standing.design)})"
    if standing.is_within_limits:
        return f"{subject} still meets the limits, at LPSP {percent(standing.lpsp)}."
    remedy = "No addition was found that would restore it."
    if standing.additions is not None:
        remedy = (
            f"If it is built, add {design_text(standing.additions)}: {amount(standing.added_capital)} at once, "
            f"which changes the annual cost by {standing.added_annual_cost:+,.0f}."
        )
    return f"{subject} no longer meets the limits, at LPSP {percent(standing.lpsp)}. {remedy}"


def baseline_text(baseline: Baseline) -> str:
    subject = f"Against generators alone ({design_text(baseline.design)}; {amount(baseline.annual_cost)} a year)"
    if not baseline.annual_savings:
        return "Generators alone are the cheapest design."
    money = "saves" if baseline.annual_savings > 0 else "costs a further"
    gains = [f"{money} {amount(abs(baseline.annual_savings))} a year"]
    if baseline.annual_savings > 0 and baseline.payback_years:
        gains.append(f"pays back in {baseline.payback_years:.1f} years")
    if baseline.co2_avoided_kg > 0:
        fuel = f"{amount(baseline.fuel_avoided_l)} litres of fuel and " if baseline.fuel_avoided_l > 0 else ""
        gains.append(f"avoids {fuel}{amount(baseline.co2_avoided_kg / 1000)} t of CO2 a year")
    return f"{subject} it {'; '.join(gains)}."


def change_text(change: Change) -> str:
    if change.change != "changed":
        what = design_text(change.new_design or change.old_design) or change.new_status or change.old_status
        return f"{change.change}: {what}"
    if change.old_design and change.new_design:
        return design_text(change.unit_changes, signed=True) if change.unit_changes else "the same"
    return f"{change.old_status} → {design_text(change.new_design) or change.new_status}"


def cost_change_text(change: Change) -> str:
    return " → ".join(amount(cost) for cost in (change.old_annual_cost, change.new_annual_cost) if cost is not None)


def concerns(result: Result) -> list[str]:
    """What a planner should act on, or know before relying on the design."""
    is_broken = result.standing and not result.standing.is_within_limits and not result.reused
    broken = [standing_text(result.standing)] if result.standing and is_broken else []
    return [*filter(None, [result.message]), *broken, *result.warnings]

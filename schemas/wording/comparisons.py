"""A design against the others that could be built."""

from ..errors import counted
from ..futures import FUTURE_KEYS
from ..results import Alternative, AsIs, Baseline, NearTie, Result
from .designs import breach_text, design_text, plan_text
from .figures import amount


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


def as_is_text(as_is: AsIs) -> str:
    state = "" if as_is.is_within_limits else f", which breaks its limits {breach_text(as_is)}"
    subject = f"Against the plant as it stands ({amount(as_is.annual_cost)} a year{state})"
    if not as_is.annual_savings:
        return "The plant as it stands is the cheapest design." if as_is.is_within_limits else f"{subject}, no change."
    if as_is.annual_savings < 0:
        return f"{subject} it costs a further {amount(-as_is.annual_savings)} a year."
    gains = [f"saves {amount(as_is.annual_savings)} a year"]
    gains += [f"pays back in {as_is.payback_years:.1f} years"] if as_is.payback_years else []
    gains += [f"returns {as_is.irr:.1%} a year above inflation"] if as_is.irr is not None else []
    return f"{subject} it {'; '.join(gains)}."


def alternative_text(alternative: Alternative, annual_cost: float) -> str:
    kind = {"pv": "PV", "battery": "storage", "generator": "generators"}.get(alternative.kind, alternative.kind)
    subject = f"With new {kind}" if alternative.has_kind else f"Without new {kind}"
    text = f"{subject}, no design meets the limits."
    if alternative.extra_cost is not None:
        design = "; ".join(filter(None, (design_text(alternative.design), plan_text(alternative.plan))))
        text = f"{subject}, {alternative.extra_cost / (annual_cost or 1):.1%} dearer: {design}."
    if alternative.entry_price is not None:
        per = "kWh" if alternative.kind == "battery" else "kW"
        return f"{text} It would enter below {amount(alternative.entry_price)} a {per}, installed."
    return text + " No price was found at which it would enter." * alternative.has_kind


def near_tie_text(tie: NearTie, annual_cost: float) -> str:
    return f"Nearly as cheap, {tie.extra_cost / (annual_cost or 1):.1%} dearer: {design_text(tie.design)}."


def regret_text(result: Result) -> str:
    """For the design of a sweep that loses least."""
    if not (result.regret and result.regret.is_least):
        return ""
    regret = result.regret
    loss = f"at most {amount(regret.worst_loss)} a year, in {regret.worst_scenario}" if regret.worst_loss else "nothing"
    limits = f", and breaks a limit in {counted(regret.scenarios_broken, 'scenario')}" * bool(regret.scenarios_broken)
    is_a_forecast = all(key in FUTURE_KEYS or key.startswith("load.") for key in result.sweep)
    better = " A build between these designs may do better: state the values as futures to find it." * is_a_forecast
    return f"The design of {result.scenario} ({design_text(result.design)}) loses least: {loss}{limits}.{better}"

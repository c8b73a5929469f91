"""What a budget buys across a region."""

from ..allocation import Allocation, SiteAllocation
from ..errors import counted
from .figures import amount, size_text

GOALS = {
    "savings": "lowers the region's yearly cost further",
    "co2": "lowers the region's CO2 further",
    "served": "serves more demand",
    "connections": "connects more customers",
}


def funded_sites(allocation: Allocation) -> list[SiteAllocation]:
    return [site for site in allocation.sites if site.initial_capital > 0 and site.outcome != "waits"]


def allocation_text(allocation: Allocation) -> str:
    """Only a site that has a plant can save money, so savings and new supply are stated apart."""
    funded, is_subsidy = funded_sites(allocation), allocation.spend == "subsidy"
    said = [
        f"Of a budget of {amount(allocation.budget)} {allocation.currency}{' in subsidy' * is_subsidy}, "
        f"{amount(allocation.spent)} is spent, "
        f"and work is done at {len(funded)} of {counted(len(allocation.sites), 'site')}."
    ]
    if is_subsidy and funded:
        first_cost = amount(sum(site.initial_capital for site in funded))
        said.append(f"The work costs {first_cost} to build; the owners and any other grants pay the rest of that.")
    if supplied := [site for site in allocation.sites if site.newly_served_kwh]:
        made = f"{amount(allocation.new_connections)} connections and " * bool(allocation.new_connections)
        energy = f"{size_text(allocation.newly_served_kwh / 1000)} MWh of demand a year"
        said.append(f"It brings reliable supply to {counted(len(supplied), 'site')}, with {made}{energy}.")
    if plants := [site for site in funded if site.existing]:
        savings, co2_kg = (sum(getattr(site, name) for site in plants) for name in ("annual_savings", "co2_avoided_kg"))
        money = f"saves {amount(savings)} a year" if savings >= 0 else f"adds {amount(-savings)} to the yearly cost"
        co2 = f", and avoids {amount(co2_kg / 1000)} t of CO2 a year" * (co2_kg > 0)
        said.append(f"At {counted(len(plants), 'site')} with a plant today, it {money}{co2}.")
    said.append(best_use_text(allocation))
    if later := sum(build.capital for site in allocation.sites for build in site.plan if build.additions):
        said.append(
            f"It counts on later builds of {amount(later)}"
            + (", which the budget does not cover." if not is_subsidy else ".")
        )
    return " ".join(said)


def best_use_text(allocation: Allocation) -> str:
    needs_first = allocation.needed and allocation.rule == "limits-first" and allocation.goal in ("savings", "co2")
    rule = " that keeps every site within its limits" * bool(needs_first)
    slack = f" by more than {allocation.gap:.2%}" * (allocation.gap >= 5e-5)
    no = "Among the plans on offer, no" if allocation.is_restricted else "No"
    return f"{no} other use of the budget{rule} {GOALS[allocation.goal]}{slack}."

"""What has changed since an earlier run."""

import math

from ..results import (
    Change,
    CostChange,
    Sizes,
    Standing,
)
from ..technology import KINDS
from .designs import breach_text, design_text, plan_text, sizes_text, when_text
from .figures import amount, percent, size_text

CAUSES = {
    "by_weather": "the weather",
    "by_demand": "demand",
    "by_settings": "prices and settings",
    "by_plant": "changes to the plant",
}


def standing_text(standing: Standing) -> str:
    what = sizes_text(standing.sizes) + _still_to_buy(standing.to_buy, standing.sizes)
    subject = f"The previous design ({what or design_text(standing.design)})"
    if standing.is_within_limits:
        return f"{subject} still meets the limits, at LPSP {percent(standing.lpsp)}."
    remedy = "No addition was found that would restore it."
    if standing.additions is not None:
        steps = [f"{design_text(standing.additions)}: {amount(standing.added_capital)} at once"] * bool(
            standing.additions
        )
        steps += [
            f"{design_text(build.additions)} in {when_text(build)}, for {amount(build.capital)}"
            for build in standing.later_additions
            if build.additions
        ]
        change = f"which changes the annual cost by {standing.added_annual_cost:+,.0f}"
        verb = "Add" if standing.sizes and not standing.to_buy else "If it is built, add"
        remedy = f"{verb} {', and '.join(steps) or 'nothing'}, {change}."
    return f"{subject} no longer meets the limits, {breach_text(standing)}. {remedy}"


def _still_to_buy(to_buy: Sizes, sizes: Sizes) -> str:
    """Nothing is said where none of it is built."""
    if to_buy.keys() == sizes.keys() and all(math.isclose(to_buy[kind], sizes[kind]) for kind in sizes):
        return ""
    return f"; still to buy: {sizes_text(to_buy) or 'nothing'}"


def change_text(change: Change) -> str:
    """`PV 40 → 50 kW; still to buy: 20 kW of solar panels`. Sizes are totals, so they include plant in place."""
    old, new = change.old_sizes, change.new_sizes
    if change.change != "changed":
        return f"{change.change}: {sizes_text(new or old) or change.new_status or change.old_status}"
    if not (change.old_design and change.new_design):
        return f"{change.old_status} → {sizes_text(new) or change.new_status}"
    moved = [
        f"{name.label if name.label.isupper() else name.label.lower()} {was} → {now} {name.unit}"
        for kind, name in KINDS.items()
        if (was := size_text(old.get(kind, 0))) != (now := size_text(new.get(kind, 0)))
    ]
    text = ", ".join(moved) or (
        "the same sizes, in other units" if change.unit_changes and change.to_buy else "the same"
    )
    text += _still_to_buy(change.to_buy, new)
    was, will = (plan_text(plan) or "nothing" for plan in (change.old_plan, change.new_plan))
    return text if was == will else f"{text}; later, {will} (was {was})"


def split_text(change: Change | CostChange) -> str:
    """`+2,628 from the weather, and -400 from changes to the plant`. Empty if the cost is the same, or not split."""
    parts = [
        f"{round(part):+,} from {cause}" for name, cause in CAUSES.items() if round(part := getattr(change, name) or 0)
    ]
    return ", and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def cost_change_text(change: Change) -> str:
    return " → ".join(amount(cost) for cost in (change.old_annual_cost, change.new_annual_cost) if cost is not None)

"""A design, its later builds and its proof."""

from collections.abc import Mapping, Sequence

from ..results import AsIs, Build, Result, Standing, builds_after_now
from ..technology import KINDS
from .figures import amount, percent, size_text


def design_text(
    design: Mapping[str, int] | None,
    existing: Mapping[str, int] | None = None,
    *,
    signed: bool = False,
    is_whole: bool = False,
) -> str:
    """`7 wind, 23 pv`; or, signed, `+1 wind, -4 pv`. Unless `is_whole`, plant known by its size is just `plant`.

    Counts that include `existing` units say so: `23 pv (10 in place)`.
    """
    if design is None:
        return ""
    built = {name: f" ({units:,} in place)" for name, units in (existing or {}).items() if units}
    held = {name: units for name, units in design.items() if units}
    named = {name: units for name, units in held.items() if signed or is_whole or not name.startswith("existing_")}
    text = ", ".join(f"{units:{'+' * signed},} {name}{built.get(name, '')}" for name, units in named.items())
    if len(named) < len(held):
        return f"plant + {text}" if text else "plant as it stands"
    return text or "nothing"


def result_text(result: Result) -> str:
    return design_text(result.design, result.in_place)


def plan_text(plan: Sequence[Build]) -> str:
    """The builds after the first: `year 7: +4 pv; year 14: +1 diesel_50`."""
    later = (build for build in builds_after_now(plan) if build.additions)
    return "; ".join(f"{when_text(build)}: {design_text(build.additions, signed=True)}" for build in later)


def now_text(plan: Sequence[Build]) -> str:
    """Of a project that has begun: `+4 pv, for 31,000`, or `nothing`."""
    if not any(build.is_built for build in plan):
        return ""
    now = next(build for build in plan if not build.is_built)
    return f"{design_text(now.additions, signed=True)}, for {amount(now.capital)}" if now.additions else "nothing"


def when_text(build: Build) -> str:
    return f"year {build.year}" if build.calendar_year is None else str(build.calendar_year)


def sizes_text(sizes: Mapping[str, float]) -> str:
    """`120 kW of solar panels, 300 kWh of batteries`."""
    return ", ".join(f"{size_text(size)} {KINDS[kind].unit} of {KINDS[kind].plural}" for kind, size in sizes.items())


def proof_text(result: Result) -> str:
    if result.status == "optimal":
        return "Proved optimal: no other mix of the equipment on offer meets the limits for less."
    if result.status == "feasible" and result.gap is not None:
        return (
            f"Meets the limits, but is not proved the cheapest. No design costs less than {amount(result.lower_bound)} "
            f"a year, so at most {percent(result.gap, 2)} could be saved."
        )
    return result.message or ""


def breach_text(design: Standing | AsIs) -> str:
    """`at LPSP 2.000%`, `on max_co2_kg`, or both."""
    others = [name for name in design.broken_limits if name != "max_lpsp"]
    sheds = "max_lpsp" in design.broken_limits or not others
    return " and ".join([f"at LPSP {percent(design.lpsp)}"] * sheds + [f"on {name}" for name in others])

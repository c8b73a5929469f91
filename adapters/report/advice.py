"""What is advised at a site, and the figures of any group of sites. A figure that does not apply is None."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import NamedTuple, Self

from ...schemas.allocation import Outcome
from ...schemas.results import AsIs, BillLine, Finance, Result, Sizes
from ...schemas.settings import CONNECTIONS
from ...schemas.technology import KINDS
from ...schemas.wording import amount
from ..store.writer import bill_of

ORDER = tuple(dict.fromkeys(("pv", "wind", *KINDS)))


class Running(NamedTuple):
    """A plant's mean year."""

    annual_cost: float
    fuel_l: float | None
    """None where generators run on a fuel that the study does not count in litres."""
    co2_kg: float
    produced_kwh: float | None
    spilled_kwh: float | None


@dataclass(frozen=True)
class Advice:
    result: Result
    """The site's stored result: its least-cost design, or why it has none."""
    outcome: Outcome
    design: Result | None
    """What is to be built, which under a budget may be another design. None if nothing is to be done."""

    @classmethod
    def least_cost(cls, result: Result) -> Self:
        if not result.design:
            return cls(result, "no design", None)
        found = cls(result, "optimum", result)
        has_work = found.now or found.cost_now or found.later_lines or found.is_under_way
        is_unchanged = result.as_is and not (
            result.today or result.flexible_loads or round(result.as_is.annual_savings)
        )
        return found if has_work or not is_unchanged else cls(result, "as it stands", None)

    @property
    def is_under_way(self) -> bool:
        """Whether the project has built something. Its figures are then the whole project's, but for what to buy."""
        return any(build.is_built for build in self.result.plan)

    @property
    def plant(self) -> AsIs | None:
        """The one that stood before the project, with what the advice gains over it."""
        return (self.design or self.result).as_is

    @property
    def finance(self) -> Finance | None:
        return self.design.finance if self.design else None

    @property
    def currency(self) -> str:
        return str(self.result.settings.get("currency", ""))

    @cached_property
    def standing(self) -> Sizes:
        whole = self.design or self.result
        return _sizes((kind, round(size - whole.to_buy.get(kind, 0), 9)) for kind, size in whole.sizes.items())

    @cached_property
    def now(self) -> Sizes:
        return _sizes(self.design.to_buy.items()) if self.design else {}

    @cached_property
    def cost_now(self) -> float:
        if not (self.design and self.is_under_way):
            return (self.design and self.design.initial_capital) or 0
        return sum(line.price for line in self.design.bill if not line.is_built and line.year == self.year_now)

    @property
    def overdue(self) -> float:
        """The price of replacing plant that is past its life at the start. No first cost includes it."""
        life = (self.design or self.result).life
        return life[0].replacement_cost if life and not self.is_under_way else 0

    @property
    def grants_now(self) -> float:
        return self.design.life[0].grants if self.design and self.design.life and not self.is_under_way else 0

    @property
    def year_now(self) -> int:
        """How many of the project's years are past."""
        return next((build.year for build in self.result.plan if not build.is_built), 0) * self.is_under_way

    @cached_property
    def later_lines(self) -> list[BillLine]:
        return [line for line in bill_of(self.design) if line.year > self.year_now] if self.design else []

    @cached_property
    def later(self) -> dict[str, Sizes]:
        """Equipment, by when it is bought: `After year 7`, or `For 2033`."""
        offered, by_year = self.result.settings.get("technologies", {}), defaultdict(list)
        for line in self.later_lines:
            if line.rating and line.item in offered:
                by_year[self.when(line)].append((offered[line.item]["kind"], line.units * line.rating))
        return {when: _sizes(pairs) for when, pairs in by_year.items()}

    def when(self, line: BillLine) -> str:
        if line.is_built:
            return f"Built for {line.calendar_year}"
        if line.year == self.year_now:
            return "Now"
        return f"For {line.calendar_year}" if line.calendar_year else f"After year {line.year}"

    @cached_property
    def before(self) -> Running | None:
        """The plant as it stands: on today's load where the study gives that, and else on the planned one."""
        if not (plant := self.plant):
            return None
        if today := self.result.today:
            return Running(today.annual_cost, today.fuel_l, today.co2_kg, None, None)
        fuel_l = plant.fuel_l or (None if "generator" in self.standing else 0)
        return Running(plant.annual_cost, fuel_l, plant.co2_kg, plant.produced_kwh, plant.spilled_kwh)

    @cached_property
    def after(self) -> Running | None:
        return running(self.design) if self.design else self.before


def running(result: Result) -> Running:
    produced, spilled = result.produced_kwh, result.spilled_kwh
    if produced is None and result.years and not result.is_whole_life:  # stored before a mean year's were kept
        produced = sum(year.renewable_kwh + year.generated_kwh for year in result.years) / len(result.years)
        spilled = sum(year.spilled_kwh for year in result.years) / len(result.years)
    fuel_l = result.fuel_l or (None if any(year.generated_kwh for year in result.years) else 0)
    return Running(result.annual_cost or 0, fuel_l, result.co2_kg or 0, produced, spilled)


def _sizes(pairs: Iterable[tuple[str, float]]) -> Sizes:
    sizes = dict.fromkeys(ORDER, 0.0)
    for kind, size in pairs:
        sizes[kind] += size
    return {kind: size for kind, size in sizes.items() if size}


def _sum(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


class Sites(tuple[Advice, ...]):
    """One site or many. Money in two currencies is never added, and rates are given only for one site."""

    def where(self, test: Callable[[Advice], object]) -> "Sites":
        return Sites(filter(test, self))

    def each(self) -> list["Sites"]:
        return [Sites([one]) for one in self]

    @property
    def worked(self) -> "Sites":
        """Those with a project: something is to be done now or later, or has been."""
        return self.where(lambda one: one.design)

    @property
    def plants(self) -> "Sites":
        return self.where(lambda one: one.plant)

    @property
    def new(self) -> "Sites":
        """Those that get their first plant, or got it from the project."""
        return self.where(lambda one: one.design and not one.plant)

    @property
    def paying(self) -> "Sites":
        """Those where something is bought now."""
        return self.where(lambda one: one.cost_now or one.now)

    @property
    def under_way(self) -> "Sites":
        return self.where(lambda one: one.design and one.is_under_way)

    @property
    def starting(self) -> "Sites":
        return self.where(lambda one: one.design and not one.is_under_way)

    @property
    def designs(self) -> list[Result]:
        return [one.design for one in self if one.design]

    @property
    def has_futures(self) -> bool:
        return any(design.hedge for design in self.designs)

    @property
    def currency(self) -> str | None:
        """None if they use several."""
        used = {one.currency for one in self if one.currency}
        return used.pop() if len(used) == 1 else None

    def by_currency(self) -> list["Sites"]:
        used = sorted({one.currency for one in self if one.currency})
        return [Sites(one for one in self if one.currency == currency) for currency in used]

    def money_text(self, figure: str) -> str:
        """One of the sums below: `1,300,000 KES and 10,000 USD`."""
        return " and ".join(f"{amount(getattr(own, figure) or 0)} {own.currency}" for own in self.by_currency())

    def _money(self, values: Iterable[float | None]) -> float | None:
        return _sum(values) if self.currency else None

    @property
    def _only(self) -> Advice | None:
        return self[0] if len(self) == 1 and self[0].design else None

    @property
    def _like_for_like(self) -> AsIs | None:
        """One site's plant, unless it serves another load today than the design will."""
        return self._only.plant if self._only and not self._only.result.today else None

    @property
    def standing(self) -> Sizes:
        return _sizes(pair for one in self for pair in one.standing.items())

    @property
    def now(self) -> Sizes:
        return _sizes(pair for one in self for pair in one.now.items())

    @property
    def later(self) -> Sizes:
        return _sizes(pair for one in self for sizes in one.later.values() for pair in sizes.items())

    @property
    def cost_now(self) -> float | None:
        return self._money(one.cost_now for one in self.worked)

    @property
    def overdue(self) -> float | None:
        return self._money(one.overdue for one in self)

    @property
    def cost_so_far(self) -> float | None:
        return self._money(line.price for design in self.designs for line in design.bill if line.is_built)

    @property
    def cost_later(self) -> float | None:
        return self._money(line.price for one in self for line in one.later_lines)

    @property
    def annual_cost(self) -> float | None:
        return self._money(one.after.annual_cost for one in self if one.after)

    @property
    def annual_cost_before(self) -> float | None:
        return self._money(one.before.annual_cost for one in self if one.before)

    @property
    def savings(self) -> float | None:
        pairs = ((one.before, one.after) for one in self.worked)
        return self._money(before.annual_cost - after.annual_cost for before, after in pairs if before and after)

    @property
    def fuel_cost(self) -> float | None:
        return self._money(tech.fuel_cost for design in self.designs for tech in design.technologies)

    @property
    def grants(self) -> float | None:
        return self._money(year.grants for design in self.designs for year in design.life) or None

    @property
    def subsidy(self) -> float | None:
        return self._money(design.subsidy for design in self.designs)

    @property
    def likeliest_subsidy(self) -> float | None:
        return self._money(one.finance.subsidy_needed for one in self if one.finance) if self.has_futures else None

    @property
    def npv(self) -> float | None:
        return self._money(one.finance.npv for one in self if one.finance)

    @property
    def customers(self) -> float | None:
        return _sum(design.connections or None for design in self.designs)

    @property
    def cost_per_customer(self) -> float | None:
        """At new sites: the first cost and the later connections, over all the connections."""
        new = self.new.where(lambda one: one.design and one.design.connections)
        first = new._money(design.initial_capital for design in new.designs)
        later = sum(line.price for one in new.designs for line in one.bill if line.year and line.item == CONNECTIONS)
        return (first + later) / new.customers if new.customers and first is not None else None

    @property
    def break_even_tariff(self) -> float | None:
        if not (self._only and (design := self._only.design)):
            return None
        return design.cost_per_kwh if design.break_even_tariff is None else design.break_even_tariff

    @property
    def rate_of_return(self) -> float | None:
        """At a plant, on the new spending, from what it saves. At a new site, on all of it, from tariff and grants."""
        source = self._only and (self._like_for_like or self._only.finance)
        return source.irr if source else None

    @property
    def return_without_grants(self) -> float | None:
        finance = self._only.finance if self._only and self.grants and not self._like_for_like else None
        return finance.irr_without_grants if finance else None

    @property
    def payback_years(self) -> float | None:
        return (self._like_for_like.payback_years or None) if self._like_for_like else None

    @property
    def extra_served_kwh(self) -> float:
        """In a mean year, at the sites that state today's load."""
        pairs = [(one.design.life[1:], one.result.today) for one in self if one.design and one.result.today]
        return sum(fmean(year.served_kwh for year in life) - today.served_kwh for life, today in pairs)

    @property
    def debt_cover(self) -> float | None:
        return self._only.finance.min_debt_cover if self._only and self._only.finance else None

    @property
    def equity_return(self) -> float | None:
        return self._only.finance.equity_irr if self._only and self._only.finance else None

    @property
    def fuel_l(self) -> float | None:
        return _sum(one.after.fuel_l for one in self if one.after)

    @property
    def fuel_l_before(self) -> float | None:
        return _sum(one.before.fuel_l for one in self if one.before)

    @property
    def fuel_l_on_generators(self) -> float | None:
        """If each site had generators alone. None unless that is known for all."""
        results = [one.result for one in self]
        litres = [(r.fuel_l or 0) + r.baseline.fuel_avoided_l for r in results if r.baseline]
        return (sum(litres) or None) if len(litres) == len(results) else None

    @property
    def co2_t(self) -> float | None:
        return _sum(one.after.co2_kg / 1000 for one in self if one.after)

    @property
    def co2_t_before(self) -> float | None:
        return _sum(one.before.co2_kg / 1000 for one in self if one.before)

    @property
    def spill(self) -> float | None:
        return _spilled_share(one.after for one in self)

    @property
    def spill_before(self) -> float | None:
        return _spilled_share(one.before for one in self)


def _spilled_share(years: Iterable[Running | None]) -> float | None:
    """None unless it is known for every plant."""
    plants = [year for year in years if year]
    if any(year.produced_kwh is None for year in plants):
        return None
    produced = sum(year.produced_kwh or 0 for year in plants)
    return sum(year.spilled_kwh or 0 for year in plants) / produced if produced else None

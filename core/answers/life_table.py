"""A plan, year by year: what stands, what it serves, which limits hold, and what it costs."""

from functools import cached_property
from typing import Any

import numpy as np

from ...schemas.results import BillLine, Build, LifeYear
from ...schemas.settings import CONNECTIONS, CONVERTER, LINES
from ...schemas.technology import KINDS
from ..arrays import Floats
from ..dispatch.totals import Totals
from ..economics.cash_flow import CashFlow
from ..economics.costs import Costs
from ..life.timeline import Timeline
from ..search.problem import Problem


class LifeTable:
    """`builds` are those still to come. Unless it `ages`, equipment stays as it is at the start."""

    def __init__(self, problem: Problem, builds: Floats, *, ages: bool) -> None:
        self._timeline, self.builds = Timeline(problem, ages=ages), builds
        self.problems, self.now = self._timeline.years, self._timeline.now
        self._run(self._timeline.effective(builds))

    def _run(self, designs: Floats) -> None:
        self.designs = designs
        """Of each year, in units as new."""
        alike: dict[bytes, int] = {}
        self.like = [
            alike.setdefault(np.append(design, level).tobytes(), year)
            for year, (design, level) in enumerate(zip(self.designs, self._timeline.load_levels, strict=True))
        ]
        """For each year, the first that runs as it does."""
        simulated = {year: self.problems[year].simulate(self.designs[year][None]) for year in alike.values()}
        self.by_weather = [simulated[year] for year in self.like]
        self.totals = Totals(np.array([totals.mean().array for totals in self.by_weather]))
        """By project year, for the one plan."""
        pairs = zip(self.problems, self.by_weather, strict=True)
        self.lpsp: Floats = np.array([year.limits.worst_share(totals.unserved_kwh)[0] for year, totals in pairs])

    def without_a_unit(self, technology: int) -> "LifeTable":
        """How the years run, and which limits hold, with one unit fewer. Its costs are not to be used."""
        other = LifeTable.__new__(LifeTable)
        other._timeline, other.builds, other.problems, other.now = self._timeline, self.builds, self.problems, self.now
        other._run(self.designs - np.eye(self.designs.shape[1])[technology])
        return other

    def with_weakest_battery(self) -> Floats:
        """Each year's design, with every battery as weak as age and use together leave it at any time in that year."""
        problem, bank = self._timeline.problem, self._timeline.problem.system.bank
        upkeep, ledger = problem.economics.upkeep, self._timeline.ledger
        wear = upkeep.wear(self._timeline.ledger.standing(self.builds[None]), self.totals)[:, 0, bank]
        fade = 1 - np.array([getattr(tech, "end_of_life_share", 1) for tech in problem.technologies[bank]])
        designs = self.designs.copy()
        designs[:, bank] = 0
        for cohort in ledger.cohorts(self.builds[None]):
            in_service = ledger.stands(cohort)[:, None]
            lives_at_start = upkeep.used[bank] * cohort.is_sunk + (wear * in_service).cumsum(axis=0) - wear * in_service
            most_used = np.minimum((lives_at_start + 1e-9) % 1 + wear, 1)
            designs[:, bank] += cohort.units[0, bank] * in_service * (1 - fade * most_used)
        return designs

    @property
    def hardest_year(self) -> int:
        """From 0: the year to come that sheds the most; of those that tie, the one with the most load."""
        return self.now + int(np.lexsort([-self._timeline.load_levels[self.now :], -self.lpsp[self.now :].round(9)])[0])

    @cached_property
    def lpsp_one_out(self) -> Floats:
        found = {year: self.problems[year].lpsp_one_out(self.designs[year][None])[0] for year in set(self.like)}
        return np.array([found[year] for year in self.like])

    @cached_property
    def overshoots(self) -> list[dict[str, float]]:
        """For each year, by how much each limit on its running is broken. Limits do not bind the past."""
        limit = self._timeline.problem.settings.max_lpsp_one_out
        found = [
            problem.limits.all_overshoots(design, totals)
            | ({} if limit is None else {"max_lpsp_one_out": self.lpsp_one_out[year] - limit})
            for year, (problem, design, totals) in enumerate(
                zip(self.problems, self.designs, self.by_weather, strict=True)
            )
        ]
        return [dict.fromkeys(year, 0.0) for year in found[: self.now]] + found[self.now :]

    @cached_property
    def costs(self) -> Costs:
        """By row and technology."""
        return Costs(*(part[:, 0] for part in self._timeline.ledger.costs(self.builds[None], self.totals)))

    @cached_property
    def cash_flow(self) -> CashFlow:
        problem, ledger = self._timeline.problem, self._timeline.ledger
        settings, converter, network = problem.settings, problem.economics.converter, problem.economics.network
        plant = Costs(*(np.sum(self.costs, axis=-1) + converter.costs))
        purchases = ledger.purchases(self.builds, self.totals, problem.names)
        purchases = sorted([*purchases, *converter.purchases(), *network.purchases(settings)], key=lambda one: one.year)
        network = network._replace(running_cost=network.running_cost - self.surplus_sales)
        return CashFlow(settings, plant, network, np.append(0, self.served_kwh), network.connections, purchases)

    @property
    def surplus_sales(self) -> Floats:
        """By row."""
        return self._timeline.ledger.surplus_sales(self.totals)[:, 0]

    def saving_if_run_as(self, other: "LifeTable") -> float:
        """In each year to come, if those ran as they do in `other`, which is the same plan in another way."""
        switched = Totals(np.concatenate([self.totals.array[: self.now], other.totals.array[self.now :]]))
        before, after = (self._timeline.ledger.annual_cost(self.builds[None], one) for one in (self.totals, switched))
        return float((before - after)[0] / self._timeline.weights[self.now :].sum())

    def annualised(self, rows: Floats) -> Floats:
        """The level yearly amount with the same present value."""
        return np.asarray(self._timeline.ledger.discounts @ rows * self._timeline.problem.economics.recovery_factor)

    @cached_property
    def load_kwh(self) -> Floats:
        settings = self._timeline.problem.settings
        return np.array([year.system.demand_kwh.mean() * settings.delivered_share for year in self.problems])

    @property
    def served_kwh(self) -> Floats:
        lost = self.totals.unserved_kwh[:, 0] * self._timeline.problem.settings.delivered_share
        return np.asarray(self.load_kwh - lost)

    def plan(self) -> list[Build]:
        """What is built, with one entry for each year; then every build to come, even if it adds nothing."""
        problem, bill, past = self._timeline.problem, self.bill(), self._timeline.ledger.past
        made = [(year, past.units[np.equal(past.years, year)].sum(axis=0), True) for year in sorted(set(past.years))]
        to_come = [(year, added, False) for year, added in zip(self._timeline.builds, self.builds, strict=True)]
        return [
            Build(
                year=year,
                additions={name: units for name, units in problem.design(added).items() if units},
                capital=sum(line.price for line in bill if (line.year, line.is_built) == (year, is_built)),
                is_built=is_built,
                calendar_year=self._calendar_year(year),
            )
            for year, added, is_built in [*made, *to_come]
        ]

    def to_come(self) -> list[Build]:
        return [build for build in self.plan() if not build.is_built]

    def bill(self) -> list[BillLine]:
        """Connections are listed in the year in which they are made, even if nothing else is built then."""
        problem, ledger, lines = self._timeline.problem, self._timeline.ledger, []
        settings, converter, has_begun = problem.settings, problem.economics.converter, bool(problem.settings.built)

        def add(year: int, item: str, units: float, unit_price: float, is_built: bool, **rating: Any) -> None:
            when = {"year": year, "calendar_year": self._calendar_year(year), "is_built": is_built}
            lines.append(
                BillLine(item=item, units=units, unit_price=unit_price, price=units * unit_price, **when | rating)
            )

        for cohort in ledger.cohorts(self.builds[None]):
            for name, units in () if cohort.is_sunk else problem.design(cohort.units[0]).items():
                if units:
                    tech, price = settings.technologies[name], cohort.unit_prices[problem.names.index(name)]
                    price = float(f"{price:.15g}")  # a quote's own, though it is held as a price for each kW
                    rating = {"rating": tech.size, "rating_unit": KINDS[tech.kind].unit}
                    add(cohort.year, name, units, price, cohort.is_built, **rating)
        if price := converter.costs.capital[0]:
            add(0, CONVERTER, 1, price, has_begun, rating=converter.first_kw, rating_unit="kW")
        for item, price in settings.other_items.items():
            if item == LINES:
                add(0, item, settings.network_km, settings.cost_per_km, has_begun, rating=1, rating_unit="km")
            else:
                add(0, item, 1, price, has_begun)
        for year, made in enumerate(problem.economics.network.new_connections):
            if made and settings.cost_per_connection:
                is_made = year < self.now or year in ledger.past.years
                add(year, CONNECTIONS, made, settings.cost_per_connection, is_made or (has_begun and year == 0))
        return sorted(lines, key=lambda line: (line.year, not line.is_built))

    def _calendar_year(self, build_year: int) -> int | None:
        first = self._timeline.problem.settings.first_year
        return None if first is None else first + build_year

    def rows(self) -> list[LifeYear]:
        problem, ledger = self._timeline.problem, self._timeline.ledger
        running, money = problem.economics.running, self.cash_flow
        sizes = np.array([tech.size for tech in problem.technologies])
        if problem.settings.worn_battery and (battery := problem.system.battery):
            sizes[problem.system.bank] *= battery.end_of_life_share
        kinds = np.array([tech.kind for tech in problem.technologies])
        capacity = {kind: self.designs @ (sizes * (kinds == kind)) for kind in KINDS}
        yearly = {
            "load_kwh": self.load_kwh,
            "served_kwh": self.served_kwh,
            "peak_kw": problem.peak_load_kw * self._timeline.load_levels + problem.flexible_peak_kw,
            "lpsp": self.lpsp,
            "fuel_l": running.fuel_l.total(self.totals)[:, 0],
            "co2_kg": running.co2_kg.total(self.totals)[:, 0],
        } | {KINDS[kind].column: size for kind, size in capacity.items()}
        columns = {name: np.append(0, values) for name, values in yearly.items()}
        columns |= {f"{name}_cost": part for name, part in money.plant._asdict().items()}
        columns |= {
            "other_cost": ledger.other_costs() - self.surplus_sales,
            "surplus_sales": self.surplus_sales,
            "cost": money.cost,
            "present_cost": money.cost * money.discounts,
            "connections": money.connections,
            "new_connections": money.network.new_connections,
            "revenue": money.revenue,
            "grants": money.grants,
            "granted_salvage": money.granted_salvage,
            "net_cash_flow": money.net,
            "debt_service": money.loan.service,
            "unpaid_cost": money.unpaid_cost,
        }
        if problem.settings.income_tax_rate:
            columns |= {"depreciation": money.depreciation, "tax": money.tax, "tax_with_loan": money.tax_with_loan}
        if problem.settings.loan_years:
            columns |= {"interest": money.loan.interest, "set_aside": money.set_aside}
            columns["owner_cash_flow"] = money.to_owner
        rows = np.column_stack(list(columns.values())).tolist()
        return [LifeYear(year=year, **dict(zip(columns, row, strict=True))) for year, row in enumerate(rows)]

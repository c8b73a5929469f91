"""One first build in each of a case's futures, and what a result says of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...schemas.errors import listing
from ...schemas.futures import likeliest
from ...schemas.results import AsIs, Baseline, FutureResult, Hedge, Result, Standing
from ...schemas.review import Today
from ..futures.catching_up import caught_up
from ..futures.solver import Future, SharedSolution, solve_shared
from ..life.solver import Start
from ..resources.precompute import Case
from ..search.problem import Problem
from ..search.solver import Solution
from ..search.variants import variants
from . import advice, comparisons, hedge, today
from .appraisal import Appraisal
from .given import Later, appraise, later_builds, later_of

Comparison = TypeVar("Comparison", AsIs, Baseline, Today)


class InFutures:
    """It has the methods of `OneForecast`. `fares` holds a plan for each future, once one of them has found it."""

    found: Appraisal
    """The likeliest future's plan; or the nearest to one in a future that has none even alone."""

    def __init__(self, case: Case) -> None:
        self._futures, self._cases = case.settings.futures, case.in_futures()
        self._likeliest = likeliest(self._futures)
        self._probabilities = np.array([future.probability for future in self._futures])
        self._probabilities /= self._probabilities.sum()
        self._solved: SharedSolution | None = None
        self._previous: Result | None = None
        self.fares: list[Appraisal] = []

    def solve(self, start: Start | None, previous: Result | None) -> Solution:
        """Its cost and bound are expected, and its plan is the likeliest future's, if all have one."""
        pairs = zip(self._probabilities.tolist(), self._cases, strict=True)
        self._solved = solved = solve_shared([Future(chance, its.settings, its.years) for chance, its in pairs], start)
        if not solved.plans:
            self.found = Appraisal(solved.expected.problem, solved.expected.design)
            return solved.expected
        self._keep([Appraisal(*plan) for plan in solved.plans])
        problem, row = solved.plans[self._likeliest]
        return replace(solved.expected, problem=problem, design=row)

    def price(self, design: Mapping[str, int], later: Later | None) -> None:
        """In the best way of running for all together. Unless `later` is given, later builds suit each future."""
        case = self._cases[self._likeliest]
        built = {name for counts in (design, *(later or {}).values()) for name, units in counts.items() if units}
        usual = appraise(case.settings, case.years, design, later).problem  # it names any fault in the design
        offered = max((variants(its.settings, its.years) for its in self._cases), key=len)  # limits may call for more
        problems = [problem for problem in offered if built <= set(problem.names)]
        choices = [
            [_fares(its, _like(problem), design, later) for its in self._cases] for problem in problems or [usual]
        ]
        self._keep(min(choices, key=self._rank))

    def price_again(self, previous: Result) -> None:
        """The plans of an earlier result of the same futures, run in the same way."""
        way = {"strategy": previous.strategy, "reserve_soc": previous.reserve_soc, "set_order": previous.set_order}
        self._previous, way["setpoint_soc"] = previous, previous.setpoint_soc or 0
        pairs = zip(self._cases, previous.futures, strict=True)
        self._keep([_fares(case, way, previous.design or {}, later_builds(was.plan)) for case, was in pairs])

    def why_none(self, *, is_proved: bool) -> str:
        """After a search that found no plan for all."""
        assert self._solved
        if not self.fares:
            name = self._futures[len(self._solved.alone) - 1].name
            why = advice.why_none(self.found, is_proved=is_proved)
            return f"No plan {'can serve' if is_proved else 'was found for'} the future {name!r}, even alone. {why}"
        found = "no first build serves them all" if is_proved else "no first build was found that serves them all"
        longer = "; raise proof_budget" * (not is_proved)
        return (
            f"Each future can be served alone, but {found}. The nearest breaks {self.breaches() or 'no limit'}. "
            f"What may help: loosen those limits; add an earlier year to build_years{longer}."
        )

    def breaches(self) -> str:
        """`max_lpsp = 0.01 in the future 'high'`; empty if every future keeps its limits."""
        names: dict[str, list[str]] = {}
        for future, found in zip(self._futures, self.fares, strict=True):
            if limits := advice.broken_limits(found):
                names.setdefault(limits, []).append(repr(future.name))
        return ", and ".join(
            f"{limits} in the future{'s' * (len(its) > 1)} {listing(its)}" for limits, its in names.items()
        )

    def standing(self, previous: Result) -> Standing | None:
        """Each future with the later builds that it had then. The likeliest of those that now fail is the one given."""
        plans = {future.name: future.plan for future in previous.futures}
        found = [
            comparisons.standing(case, previous.model_copy(update={"plan": plans.get(future.name, previous.plan)}))
            for future, case in zip(self._futures, self._cases, strict=True)
        ]
        if len(each := [one for one in found if one]) < len(found):
            return None
        shown = max(range(len(each)), key=lambda place: (not each[place].is_within_limits, self._probabilities[place]))
        return each[shown].model_copy(update={"annual_cost": self._mean([one.annual_cost for one in each])})

    def describe(self, result: Result) -> None:
        """For a result that so far describes the likeliest future."""
        previous = self._previous
        result.futures = [self._future(place) for place in range(len(self.fares))]
        for now, then in zip(result.futures, previous.futures if previous else (), strict=False):
            now.regret, now.own_design = then.regret, then.own_design
        if len(self._futures) == 1:
            return
        result.annual_cost = self._mean([found.annual_cost for found in self.fares])
        result.net_present_cost = result.annual_cost / self.found.problem.economics.recovery_factor
        result.fuel_l = self._mean([found.fuel_l for found in self.fares])
        result.co2_kg = self._mean([found.co2_kg for found in self.fares])
        result.lpsp = max(found.lpsp for found in self.fares)
        result.holds_until_year = min(found.holds_until_year for found in self.fares)
        for future, found in zip(self._futures, self.fares, strict=True):
            if found is not self.found and (self._solved or previous):
                result.warnings += [f"In the future {future.name!r}: {said}" for said in advice.at_max_units(found)]

        tried = self._solved.if_planned_for if self._solved else {}
        gain = hedge.saving(result.futures, result.annual_cost, tried) if tried else Hedge()
        if previous and previous.hedge:
            gain = hedge.repriced(previous.hedge, result.annual_cost)
        result.hedge = hedge.with_subsidies(gain, result.futures)
        self._compare(result, result.annual_cost)

    def _compare(self, result: Result, annual_cost: float) -> None:
        """Makes each of its comparisons an expected one."""
        previous, amounts = self._previous, ("fuel_avoided_l", "co2_avoided_kg")
        result.as_is = self._expected(result.as_is, comparisons.as_is, ("fuel_l", "co2_kg"))
        if (case := self._cases[self._likeliest]).settings.built:
            own = comparisons.as_built(case, self.found)
            result.as_built = self._expected(own, comparisons.as_built, ("fuel_l", "co2_kg"))
        result.today = self._expected(result.today, today.today, (*amounts, "extra_served_kwh", "cost_per_kwh"))
        if not previous:
            result.baseline = self._expected(result.baseline, comparisons.baseline, amounts)
        elif result.baseline and (was := previous.baseline):  # what has changed is paid whatever the design
            kept = {key: getattr(was, key) for key in ("annual_savings", *amounts)}
            result.baseline = result.baseline.model_copy(
                update=kept | {"annual_cost": annual_cost + was.annual_savings}
            )

    def _keep(self, fares: list[Appraisal]) -> None:
        self.fares, self.found = fares, fares[self._likeliest]

    def _future(self, place: int) -> FutureResult:
        future, found = self._futures[place], self.fares[place]
        plan, life, money = found.life.plan(), found.life.rows(), found.life.cash_flow
        own = self._solved.alone[place] if self._solved else None
        return FutureResult(
            name=future.name,
            probability=future.probability,
            plan=plan,
            annual_cost=found.annual_cost,
            lpsp=found.lpsp,
            finance=money.finance(),
            regret=max(round(found.annual_cost - own.cost, 6), 0.0) if own else None,
            is_likeliest=place == self._likeliest,
            due_at_kwh={year: life[year].served_kwh for year in later_builds(plan)},
            own_design=own.problem.design(own.design[: len(own.problem.names)]) if own else None,
            break_even_tariff=money.break_even_tariff if found.life.served_kwh.any() else None,
            fuel_l=found.fuel_l,
            broken_limits=list(found.overshoots),
            life=life,
        )

    def _expected(self, own: Comparison | None, compare: Any, amounts: Sequence[str]) -> Comparison | None:
        """The likeliest future's comparison, with its yearly amounts as means over all."""
        if own is None:
            return None
        each = [
            own if found is self.found else compare(case, found)
            for case, found in zip(self._cases, self.fares, strict=True)
        ]
        if None in each:
            return None
        keys = [key for key in ("annual_cost", "annual_savings", *amounts) if getattr(own, key) is not None]
        means: dict[str, Any] = {key: self._mean([getattr(one, key) for one in each]) for key in keys}
        if isinstance(own, AsIs):
            broken = list(dict.fromkeys(name for one in each for name in one.broken_limits))
            means |= {"lpsp": max(one.lpsp for one in each), "broken_limits": broken, "is_within_limits": not broken}
        return own.model_copy(update=means)

    def _rank(self, fares: Sequence[Appraisal]) -> tuple[float, float]:
        """The cheapest that is feasible comes first; else the nearest to it."""
        broken = sum(sum(found.overshoots.values()) for found in fares)
        return round(broken, 9), self._mean([found.annual_cost for found in fares])

    def _mean(self, values: Sequence[float]) -> float:
        return float(self._probabilities @ values)


def _like(problem: Problem) -> dict[str, Any]:
    """The settings that leave only this variant."""
    return problem.system.way._asdict() | {"use": [name for name in problem.settings.offered if name in problem.names]}


def _fares(case: Case, variant: Mapping[str, Any], design: Mapping[str, int], later: Later | None) -> Appraisal:
    settings = case.settings.changed(**variant)
    found = appraise(settings, case.years, design, later)
    if later is None and len(settings.builds) > 1:
        return appraise(
            settings, case.years, design, later_of(found.problem, caught_up(found.problem, found.design[None])[0])
        )
    return found

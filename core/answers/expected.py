"""What a result says of a plan in each of its futures: each one's figures, and those that are expected over all."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...schemas.futures import Future, likeliest
from ...schemas.results import AsIs, Baseline, FutureResult, Hedge, Result
from ...schemas.review import Today
from ..futures.solver import SharedSolution, first_build
from ..resources.precompute import Case
from . import advice, comparisons, hedge, today
from .appraisal import Appraisal
from .given import later_builds

Comparison = TypeVar("Comparison", AsIs, Baseline, Today)
_BURNED, _AVOIDED = ("fuel_l", "co2_kg"), ("fuel_avoided_l", "co2_avoided_kg")


def mean(futures: Sequence[Future], values: Sequence[float]) -> float:
    return float(np.average(values, weights=[future.probability for future in futures]))


class Expected:
    """Each future's case, and the plan in it."""

    def __init__(self, futures: list[Future], cases: Sequence[Case], fares: Sequence[Appraisal]) -> None:
        self._futures, self._cases, self._fares, self._likeliest = futures, cases, fares, likeliest(futures)

    def describe(self, result: Result, solved: SharedSolution | None, previous: Result | None) -> None:
        """For a result that so far describes the likeliest future.

        The plans were `solved` for, or are those of a `previous` result; or else they were given.
        """
        futures, fares = self._futures, self._fares
        result.futures = [self._future(place, solved, previous) for place in range(len(fares))]
        if len(futures) == 1:
            return
        result.annual_cost = cost = mean(futures, [found.annual_cost for found in fares])
        result.net_present_cost = cost / fares[0].problem.economics.recovery_factor
        result.fuel_l = mean(futures, [found.fuel_l for found in fares])
        result.co2_kg = mean(futures, [found.co2_kg for found in fares])
        result.lpsp = max(found.lpsp for found in fares)
        result.holds_until_year = min(found.holds_until_year for found in fares)
        for future, found in zip(result.futures, fares, strict=True):
            if not future.is_likeliest and (solved or previous):
                result.warnings += [f"In the future {future.name!r}: {said}" for said in advice.at_max_units(found)]

        gain = hedge.saving(result.futures, cost, solved.if_planned_for) if solved else Hedge()
        if previous and previous.hedge:
            gain = hedge.repriced(previous.hedge, cost)
        result.hedge = hedge.with_subsidies(gain, result.futures)
        self._compare(result, cost, previous)

    def _future(self, place: int, solved: SharedSolution | None, previous: Result | None) -> FutureResult:
        future, found = self._futures[place], self._fares[place]
        plan, life, money = found.life.plan(), found.life.rows(), found.life.cash_flow
        described = FutureResult(
            name=future.name,
            probability=future.probability,
            plan=plan,
            annual_cost=found.annual_cost,
            lpsp=found.lpsp,
            finance=money.finance(),
            is_likeliest=place == self._likeliest,
            due_at_kwh={year: life[year].served_kwh for year in later_builds(plan)},
            break_even_tariff=money.break_even_tariff if found.life.served_kwh.any() else None,
            fuel_l=found.fuel_l,
            broken_limits=list(found.overshoots),
            life=life,
        )
        if solved:
            own = solved.alone[place]
            described.regret, described.own_design = max(round(found.annual_cost - own.cost, 6), 0.0), first_build(own)
        elif previous:
            described.regret, described.own_design = previous.futures[place].regret, previous.futures[place].own_design
        return described

    def _compare(self, result: Result, annual_cost: float, previous: Result | None) -> None:
        result.as_is = self._expected(result.as_is, comparisons.as_is, _BURNED)
        if (case := self._cases[self._likeliest]).settings.built:
            own = comparisons.nothing_added(case, self._fares[self._likeliest])
            result.as_built = self._expected(own, comparisons.nothing_added, _BURNED)
        result.today = self._expected(result.today, today.today, (*_AVOIDED, "extra_served_kwh", "cost_per_kwh"))
        if not previous:
            result.baseline = self._expected(result.baseline, comparisons.baseline, _AVOIDED)
        elif result.baseline and (was := previous.baseline):  # what has changed is paid whatever the design
            kept = {key: getattr(was, key) for key in ("annual_savings", *_AVOIDED)}
            kept["annual_cost"] = annual_cost + was.annual_savings
            result.baseline = result.baseline.model_copy(update=kept)

    def _expected(
        self, own: Comparison | None, compare: Callable[[Case, Appraisal], Comparison | None], amounts: Sequence[str]
    ) -> Comparison | None:
        """The likeliest future's comparison, with its yearly amounts as means over all. None if any has none."""
        if own is None:
            return None
        pairs = enumerate(zip(self._cases, self._fares, strict=True))
        each: list[Any] = [own if place == self._likeliest else compare(*pair) for place, pair in pairs]
        if None in each:
            return None
        keys = [key for key in ("annual_cost", "annual_savings", *amounts) if getattr(own, key) is not None]
        means: dict[str, Any] = {key: mean(self._futures, [getattr(one, key) for one in each]) for key in keys}
        if isinstance(own, AsIs):
            broken = list(dict.fromkeys(name for one in each for name in one.broken_limits))
            means |= {"lpsp": max(one.lpsp for one in each), "broken_limits": broken, "is_within_limits": not broken}
        return own.model_copy(update=means)

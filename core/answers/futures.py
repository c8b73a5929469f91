"""One first build in each of a case's futures, found by a search or given."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...schemas.errors import listing
from ...schemas.futures import likeliest
from ...schemas.results import Result, Standing
from ..futures.catching_up import caught_up
from ..futures.solver import Future, SharedSolution, solve_shared
from ..life.solver import Start
from ..resources.precompute import Case
from ..search.problem import Problem
from ..search.solver import Solution
from ..search.variants import variants
from . import advice
from .appraisal import Appraisal
from .expected import Expected, mean
from .given import Later, appraise, later_builds, later_of
from .least_change import least_changes
from .standing import standing


class InFutures:
    """It has the methods of `OneForecast`. `fares` holds a plan for each future, once one of them has found it."""

    found: Appraisal
    """The likeliest future's plan; or the nearest to one in a future that has none even alone."""

    def __init__(self, case: Case) -> None:
        self._futures, self._cases = case.settings.futures, case.in_futures()
        self._likeliest = likeliest(self._futures)
        self._solved: SharedSolution | None = None
        self._previous: Result | None = None
        self.fares: list[Appraisal] = []

    def solve(self, start: Start | None, previous: Result | None) -> Solution:
        """Its cost and bound are expected, and its plan is the likeliest future's, if all have one."""
        pairs = zip(self._futures, self._cases, strict=True)
        futures = [Future(future.probability, case.settings, case.years) for future, case in pairs]
        self._solved = solved = solve_shared(futures, start)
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
            place = len(self._solved.alone) - 1
            name, causes = self._futures[place].name, least_changes(self._cases[place]) if is_proved else ()
            why = " ".join([*causes, advice.why_none(self.found, is_proved=is_proved)])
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
            standing(case, previous.model_copy(update={"plan": plans.get(future.name, previous.plan)}))
            for future, case in zip(self._futures, self._cases, strict=True)
        ]
        if len(each := [one for one in found if one]) < len(found):
            return None
        shown = max(range(len(each)), key=lambda at: (not each[at].is_within_limits, self._futures[at].probability))
        return each[shown].model_copy(update={"annual_cost": mean(self._futures, [one.annual_cost for one in each])})

    def describe(self, result: Result) -> None:
        Expected(self._futures, self._cases, self.fares).describe(result, self._solved, self._previous)

    def _keep(self, fares: list[Appraisal]) -> None:
        self.fares, self.found = fares, fares[self._likeliest]

    def _rank(self, fares: Sequence[Appraisal]) -> tuple[float, float]:
        """The cheapest that is feasible comes first; else the nearest to it."""
        broken = sum(sum(found.overshoots.values()) for found in fares)
        return round(broken, 9), mean(self._futures, [found.annual_cost for found in fares])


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

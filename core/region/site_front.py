"""Finding one site's Pareto front of first cost against a goal, with a bound on what the search left open."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..answers.appraisal import Appraisal
from ..arrays import Floats
from ..life.bounds import HorizonBounds
from ..life.local_search import neighbours
from ..life.plans import NO_LIMITS, BuildLimits, Plans
from ..life.solver import solve_any
from ..life.timeline import Timeline
from ..search.problem import Problem
from ..search.relaxation import relaxation
from ..search.searchable import Bounding, Searchable, Variables
from ..search.space import MOST_PEAKS, MOST_UNITS, Space, affordable_units
from ..search.variants import variants
from .co2 import later_limits, priced_in_co2
from .front import Front, FrontProof, FrontRecord, undominated

CO2_TOLERANCE = 0.005
"""Of the least-cost design's CO2. Emissions never stop falling with money, so some line must be drawn."""
CO2_BUDGET_SHARE = 0.1
"""Of `proof_budget`, for the same reason."""
LIFE_BUDGET_SHARE = 0.4
"""A front over a whole life seldom closes. With `proof_patience`, it gets this share of its optimum's simulations."""
LEAST_PATIENCE_SHARE = 0.1
"""It gets at least this share of `proof_patience`, so that a small front closes all the same."""
LEAST_STAGED_BUDGET = 20_000
"""Without `proof_patience`, a front of staged plans gets as many simulations as its optimum, and at least these."""


class Optimum(NamedTuple):
    """The least-cost design, as sizing left it."""

    best: Appraisal
    lower_bound: float
    evaluations: int


def optimum_of(problems: Sequence[Problem], *, may_be_rough: bool = True) -> Optimum | None:
    """None if nothing is feasible. A rough one serves a one-year front, whose own proof then finds the optimum."""
    settings = problems[0].settings
    rough = settings.changed(proof_gap=0.5) if may_be_rough and not settings.is_whole_life else settings
    if not math.isfinite((found := solve_any(rough, problems[0].years, like=problems[0])).cost):
        return None
    return Optimum(Appraisal(found.problem, found.design), min(found.lower_bound, found.cost), found.evaluations)


def site_front(
    problems: Sequence[Problem], reach: float | None, optimum: Optimum
) -> tuple[Front, list[tuple[float, float]]]:
    """The front of annual cost, or with a `reach` of CO2; and the floors under every design (see `Ladder`)."""
    settings, search = problems[0].settings, _FrontSearch(problems, optimum.best, reach)
    budget = int(settings.proof_budget * settings.proof * (1 if reach is None else CO2_BUDGET_SHARE))
    if settings.is_whole_life and settings.proof_patience:
        share = LIFE_BUDGET_SHARE / (3 if len(settings.builds) > 1 else 1)  # staged plans are searched three times
        budget = min(budget, int(max(share * optimum.evaluations, LEAST_PATIENCE_SHARE * settings.proof_patience)))
    elif len(settings.builds) > 1:
        budget = min(budget, max(optimum.evaluations, LEAST_STAGED_BUDGET))
    if len(settings.builds) > 1:
        search.add_plans_built_once(reach)
        search.improve_staged_plans(budget)
    search.prove(budget)
    search.choose_ways()
    return search.front, search.floors(optimum.lower_bound if reach is None else 0)


class _FrontSearch:
    """A record and a proof for each variant, all of which add to one front."""

    def __init__(self, problems: Sequence[Problem], best: Appraisal, reach: float | None) -> None:
        settings = problems[0].settings
        self._problems, self._is_co2 = problems, reach is not None
        most_capital = min(reach or math.inf, math.inf if settings.max_capital is None else settings.max_capital)
        tolerance = CO2_TOLERANCE * best.co2_kg + 1e-6 if self._is_co2 else 0
        self.front = Front(max(most_capital, best.initial_capital), tolerance)

        limits = later_limits(best) if self._is_co2 else NO_LIMITS
        self._costs = [_searchable(problem, limits) for problem in problems]
        self._goals = [_searchable(priced_in_co2(p), limits) for p in problems] if self._is_co2 else self._costs
        self._records, self._proofs = list[FrontRecord](), list[FrontProof]()
        for i, (problem, (goal, bounding)) in enumerate(zip(problems, self._goals, strict=True)):
            variables = self._costs[i][0].variables
            record = FrontRecord(goal, i, self.front, partial(_capital, problem), partial(self._settle, i))
            if problem.names == best.problem.names:
                row = np.append(best.design, best.life.builds[1:])
                record.assess(_on_the_way(row, variables, len(problem.names)))
            weights = variables.unit_cost * ((best.co2_kg + 1) / abs(best.annual_cost or 1) if self._is_co2 else 1)
            self._records.append(record)
            self._proofs.append(FrontProof(record, self._space(variables, best), bounding, weights))

    def add_plans_built_once(self, reach: float | None) -> None:
        """So that more build years never make a budget do worse."""
        settings = self._problems[0].settings
        if 0 in (settings.build_years or [0]):
            once = variants(settings.changed(build_years=[0]), self._problems[0].years)
            optimum = optimum_of(once)
            for variant, row in site_front(once, reach, optimum)[0].designs if optimum else ():
                self._records[variant].assess(np.pad(row, (0, len(row) * (len(settings.builds) - 1)))[None])

    def improve_staged_plans(self, budget: int) -> None:
        """Tries the neighbours of each plan on the front, until none is new or the budget is spent."""
        stop, tried = sum(record.evaluations for record in self._records) + budget, set[tuple[int, bytes]]()
        while untried := [(i, row) for i, row in self.front.designs if (i, row.tobytes()) not in tried]:
            if sum(record.evaluations for record in self._records) >= stop:
                break
            variant, row = untried[len(tried) * 7 % len(untried)]  # spreads the work along the front
            tried.add((variant, row.tobytes()))
            plans = self._costs[variant][0]
            assert isinstance(plans, Plans)
            self._records[variant].assess(neighbours(plans, row), to_beat=math.inf)

    def prove(self, budget: int) -> None:
        proofs = self._proofs
        stop = sum(proof.simulations for proof in proofs) + budget
        while (left := stop - sum(p.simulations for p in proofs)) > 0 and any(p.open_boxes for p in proofs):
            for proof in proofs:
                proof.step(max(left // len(proofs), 1))

    def choose_ways(self) -> None:
        """Gives each design on the front the variant in which it is cheapest, which an open proof may not have met."""
        designs = self.front.designs
        for names in {tuple(self._problems[variant].names) for variant, _ in designs}:
            places = [i for i, (variant, _) in enumerate(designs) if tuple(self._problems[variant].names) == names]
            ways = self._cheapest_ways(designs[places[0]][0], np.array([designs[i][1] for i in places]))
            for i, way in zip(places, ways, strict=True):
                designs[i] = way, self._rows_for(way, designs[i][0], designs[i][1][None])[0]

    def floors(self, least_value: float) -> list[tuple[float, float]]:
        front = self.front
        corners = [(front.capitals, front.values - front.tolerance), *(p.open_corners() for p in self._proofs)]
        capitals, values = (np.concatenate(side) for side in zip(*corners, strict=True))
        values = values.clip(least_value)
        return [(float(capitals[i]), float(values[i])) for i in undominated(capitals, values)]

    def _space(self, variables: Variables, best: Appraisal) -> Space:
        """Designs that are cheaper to build than the optimum are in it, whatever they cost to own.

        For CO2, so is every design that the money reaches, within the caps of `buys_outside_the_budget`.
        """
        low, prices = variables.least, variables.first_price
        high = np.minimum(variables.most, low + affordable_units(self.front.most_capital, prices))
        ceiling = best.annual_cost + (self.front.most_capital if self._is_co2 else 0)
        spare = ceiling - variables.fixed_cost(np.where(variables.unit_cost < 0, high, low))
        capital = self.front.most_capital if self._is_co2 else best.initial_capital
        if_free = np.where(variables.is_generator, np.ceil(variables.needed) * MOST_PEAKS, MOST_UNITS)
        if self._is_co2:
            is_first = np.arange(len(low)) < len(set(variables.names))
            if_free = np.where(is_first, if_free * variables.is_generator, variables.most)
        cheaper_to_build = np.where(prices > 0, affordable_units(capital, prices), if_free)
        high = np.minimum(high, low + np.maximum(affordable_units(spare, variables.unit_cost), cheaper_to_build))
        return Space(low, high, high, abs(best.annual_cost))

    def _settle(self, variant: int, rows: Floats, values: Floats) -> Floats:
        """A design runs in its cheapest way, whatever the goal."""
        if not self._is_co2:
            return values
        ways, settled = np.array(self._cheapest_ways(variant, rows)), values.copy()
        for way in set(ways.tolist()) - {variant}:
            settled[ways == way] = self._goals[way][0].assess(self._rows_for(way, variant, rows[ways == way])).cost
        return settled

    def _cheapest_ways(self, variant: int, rows: Floats) -> list[int]:
        """Among the variants with the same equipment as this one."""
        names = set(self._problems[variant].names)
        rivals = [i for i, problem in enumerate(self._problems) if set(problem.names) == names]
        if len(rivals) == 1:
            return rivals * len(rows)
        found = [self._costs[i][0].assess(self._rows_for(i, variant, rows)) for i in rivals]
        return [rivals[i] for i in np.argmin([np.where(one.is_feasible, one.cost, np.inf) for one in found], axis=0)]

    def _rows_for(self, other: int, variant: int, rows: Floats) -> Floats:
        """A variant's rows, for another that has the same equipment but may list its sets in another order."""
        names = self._problems[variant].names
        order = [names.index(name) for name in self._problems[other].names]
        return np.ascontiguousarray(rows.reshape(len(rows), -1, len(names))[..., order].reshape(rows.shape))


def _on_the_way(optimum: Floats, variables: Variables, types: int) -> Floats:
    """Plans whose first build has the optimum's sets and a share of the rest. Any second build makes up for it."""
    low, first = variables.least, np.arange(len(optimum)) < types
    shares = np.where(variables.is_generator | ~first, 1, np.linspace(0, 1, 16)[:, None])
    rows = low + np.ceil((optimum - low) * shares)
    if len(optimum) > types:
        rows[:, types : 2 * types] += (optimum - rows)[:, :types]
    return np.unique(np.minimum(rows, variables.most), axis=0)


def _capital(problem: Problem, rows: Floats) -> Floats:
    return problem.economics.initial_capital(rows[:, : len(problem.names)])


def _searchable(problem: Problem, limits: BuildLimits) -> tuple[Searchable, Bounding]:
    if not problem.settings.is_whole_life:
        return problem, relaxation(problem)
    plans = Plans(Timeline(problem), limits)
    return plans, HorizonBounds(plans)

"""One problem through the project's years: each year's load and fuel price, and what age leaves of each unit."""

import numpy as np

from ...schemas.technology import PV, Battery, Technology
from ..arrays import Floats
from ..dispatch.totals import Totals
from ..economics.ledger import Ledger
from ..search.problem import Problem


def share_left(tech: Technology, ages: Floats, project_years: int) -> Floats:
    """Of a unit's output or capacity, at each age. A replacement at the end of `life_years` restores it."""
    life = tech.life_years or project_years
    ages = ages % life if tech.life_years else ages
    if isinstance(tech, PV):
        return np.asarray((1 - tech.degradation_per_year) ** np.floor(ages + 1e-9))
    if isinstance(tech, Battery):
        return 1 - (1 - tech.end_of_life_share) * np.minimum(ages / life, 1)
    return np.ones_like(ages)


class Timeline:
    """Project years count from 0 here, so index y is the year that begins y years after the start."""

    def __init__(self, problem: Problem) -> None:
        self.problem, settings = problem, problem.settings
        self.builds, count = settings.builds, settings.project_years
        self.load_levels = np.array(settings.compounded(settings.load_growth))
        self.fuel_levels = np.array(settings.compounded(settings.fuel_escalation))
        self.years = list(map(problem.in_year, self.load_levels, self.fuel_levels))
        self.ledger = Ledger(settings, problem.economics, problem.system.fleet)
        self.weights: Floats = self.ledger.discounts[1:] * problem.economics.recovery_factor
        """What each year's running costs count for in the annual cost. They add up to 1."""

        elapsed = np.arange(count, dtype=np.float64)
        ages = elapsed[:, None] - self.builds
        self.stands = ages >= 0
        """[year, build]"""
        left = [share_left(tech, ages.clip(0), count) * self.stands for tech in problem.technologies]
        self.shares: Floats = np.stack(left, axis=-1)
        """[year, build, technology]: what one unit bought then is worth in that year."""
        old = [
            share_left(tech, elapsed + min(settings.age_years(tech.kind), tech.life_years or np.inf), count)
            for tech in problem.technologies
        ]
        self.in_place: Floats = np.stack(old, axis=-1) * problem.existing
        """[year, technology]: what the existing units are worth."""

    def effective(self, builds: Floats) -> Floats:
        """One plan's design in each year, in units as new."""
        return np.asarray((self.shares * builds).sum(axis=1) + self.in_place)

    def idle_costs(self) -> tuple[Floats, float]:
        """The annual cost of a unit of each build that never runs, and that of buying nothing."""
        shape, width = self.shares.shape[1:], Totals.width(len(self.problem.system.generators))
        singles = np.vstack([np.zeros((1, *shape)), np.eye(self.shares[0].size).reshape(-1, *shape)])
        costs = self.ledger.annual_cost(singles, Totals(np.zeros((len(self.years), len(singles), width))))
        return (costs[1:] - costs[0]).reshape(shape), float(costs[0])

    def stage(self, build: int) -> range:
        """The years from one build to the next."""
        return range(self.builds[build], [*self.builds, len(self.years)][build + 1])

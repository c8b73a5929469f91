"""What every part of the report reads: one study's results, and the advice that follows from them."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Self

from ...core.answers.given import later_builds
from ...core.answers.restated import restated
from ...schemas.allocation import Allocation, SiteAllocation
from ...schemas.plain_words import scenario_text
from ...schemas.results import Result
from ..store import queries, region
from ..store.database import Database
from .advice import Advice, Sites


class Paper:
    """`results` has one for each site and scenario. The advice is for one scenario, and under any budget."""

    def __init__(
        self, database: Database, run: queries.RunRecord, results: Sequence[Result], allocation: Allocation | None
    ) -> None:
        self.database, self.run, self.results = database, run, results
        self.outdated = allocation.outdated_sites(results) if allocation else []
        """Sites whose inputs have changed since the allocation, which is then left out."""
        self.allocation = None if self.outdated else allocation
        self.scenarios = {result.scenario: scenario_text(result) for result in results}
        """Each one's name in plain words."""
        self.scenario = self.allocation.scenario if self.allocation else self._first_with_a_design()
        self.currency = " or ".join(sorted({result.settings["currency"] for result in results if result.settings}))
        self._numbers = {(result.site, result.scenario): number for number, result in enumerate(results, 1)}

    @classmethod
    def of_run(cls, database: Database, run: queries.RunRecord) -> Self:
        allocations = region.allocations(database, run.study, up_to_run=run.run_id, latest=True)
        return cls(database, run, queries.portfolio(database, run, with_charts=True), next(iter(allocations), None))

    def anchor(self, result: Result) -> str:
        """The id of its section in the engineer's part."""
        return f"result-{self._numbers[result.site, result.scenario]}"

    @property
    def left_out(self) -> int:
        """How many of the study's sites it says nothing of: those that were never run, or were not asked for."""
        return max((queries.site_count(self.database, self.run) or 0) - len(self.sites), 0)

    @cached_property
    def sites(self) -> Sites:
        """What is advised at each site."""
        if not self.allocation:
            return self.unbudgeted(self.scenario)
        shares = {share.site: share for share in self.allocation.sites}
        return Sites(self._funded(one, shares[one.site]) for one in self.results if one.scenario == self.scenario)

    def unbudgeted(self, scenario: str) -> Sites:
        """Each site's least-cost design."""
        return Sites(Advice.least_cost(result) for result in self.results if result.scenario == scenario)

    def _first_with_a_design(self) -> str:
        first = queries.first_scenario(self.database, self.run)
        sized = {result.scenario for result in self.results if result.design}
        return max(sorted(self.scenarios), key=lambda name: (name in sized, name == first), default="")

    def _funded(self, result: Result, share: SiteAllocation) -> Advice:
        """A budget may pay for less than the least-cost design. The store has no result for that, so one is made."""
        is_idle = share.outcome == "waits" or (share.outcome == "as it stands" and not share.initial_capital)
        if (is_idle and not Advice.least_cost(result).is_under_way) or not (share.design and result.design):
            return Advice(result, share.outcome, None)
        later = {build.year: build.additions for build in share.plan if build.additions}
        if Counter(share.design) == Counter(result.design) and later == later_builds(result.plan):
            return Advice(result, share.outcome, result)
        years = queries.hourly_series(self.database, result.result_id or 0)
        design = restated(result, years, share.design, later)
        design.annual_cost = share.annual_cost  # the same, unless the budget was shared out by an earlier model
        return Advice(result, share.outcome, design)

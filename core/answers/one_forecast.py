"""How a case with no futures is answered. `InFutures` has the same methods, for a case that has some."""

from collections.abc import Mapping

from ...schemas.results import Result, Standing
from ..life.solver import Start, solve_any
from ..resources.precompute import Case
from ..search.solver import Solution
from . import advice, old_proofs
from .appraisal import Appraisal
from .given import Later, appraise, later_builds
from .least_change import least_changes
from .standing import standing


class OneForecast:
    found: Appraisal
    """The plan that a result describes, once `solve`, `price` or `price_again` has found it."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def solve(self, start: Start | None, previous: Result | None) -> Solution:
        settings, years = self._case.settings, self._case.years
        solution = old_proofs.extended(previous, settings, years) or solve_any(settings, years, start)
        self.found = Appraisal(solution.problem, solution.design)
        return solution

    def price(self, design: Mapping[str, int], later: Later | None) -> None:
        self.found = appraise(self._case.settings, self._case.years, design, later)

    def price_again(self, previous: Result) -> None:
        self.price(previous.design or {}, later_builds(previous.plan))

    def why_none(self, *, is_proved: bool) -> str:
        causes = least_changes(self._case) if is_proved else ()
        return " ".join([*causes, advice.why_none(self.found, is_proved=is_proved)])

    def breaches(self) -> str:
        return advice.broken_limits(self.found)

    def standing(self, previous: Result) -> Standing | None:
        return standing(self._case, previous)

    def describe(self, result: Result) -> None:
        """What a result says beyond the figures of `found`."""
        result.notes = [*result.notes, *advice.cheaper_way_from_now(self.found, self._case.settings)]

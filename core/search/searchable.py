"""What the heuristics and the proof need of a problem, whether it spans one year or a project's life."""

from typing import NamedTuple, Protocol

from ...schemas.settings import Settings
from ..arrays import Bools, Floats
from ..dispatch.plant import Features


class Variables(NamedTuple):
    """A figure for each count in a design. A design costs `fixed_cost`, plus an operating cost of 0 or more."""

    names: list[str]
    least: Floats
    most: Floats
    needed: Floats
    """About as many as would carry the load. It guides; it never limits."""
    is_generator: Bools
    unit_cost: Floats
    first_price: Floats
    """What a unit adds to the first cost."""
    base_cost: float

    def fixed_cost(self, designs: Floats) -> Floats:
        return designs @ self.unit_cost + self.base_cost


class Assessment(NamedTuple):
    """How each of several designs fares."""

    cost: Floats
    shortage: Floats
    """The share of demand that `max_lpsp` limits: the LPSP, plus any missing operating reserve."""
    excess: Floats
    """By how much the other limits are broken, as a sum of shares."""
    outage_hours: Floats
    """Mean duration of the outages, weighted by their energy; 0 unless `time_outages` was asked for."""
    is_feasible: Bools
    simulations: int
    """Of a design in a project year, in all its weather."""


class Searchable(Protocol):
    settings: Settings
    variables: Variables
    features: Features

    def assess(
        self, designs: Floats, *, to_beat: Floats | float | None = None, time_outages: bool = False
    ) -> Assessment:
        """With a cost `to_beat`, work on a design ends once it fails or costs more, and only its verdict holds."""
        ...


class Bounding(Protocol):
    @property
    def simulations(self) -> int:
        """So far."""
        ...

    @property
    def most_per_box(self) -> int: ...

    def operating_cost(self, low: Floats, high: Floats, to_beat: float) -> tuple[Floats, Floats]:
        """`(cost, slope)` for each box: a feasible design `x` in it costs at least `cost + slope @ (high - x)` to run.

        The cost is infinite where no design in the box can meet the limits. A box needs no more work once
        its designs are known to cost `to_beat` in all.
        """
        ...

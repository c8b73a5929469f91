"""A plan's costs, dated: one row for the start, and one for the end of each project year."""

import math
from collections.abc import Sequence

import numpy as np

from ...schemas.settings import Settings
from ..arrays import Floats
from ..dispatch.totals import Totals
from .annual import Costs, Economics


class Ledger:
    """Prices plans, each of which has a row of added units for each of `build_years`.

    A replacement that falls due within a year is carried to its end with interest, so that discounting
    the rows gives the exact present cost. With nothing changing over the years, that is the annual cost's.
    """

    def __init__(self, settings: Settings, economics: Economics, build_years: Sequence[int] = (0,)) -> None:
        self._settings, self._economics, self._build_years = settings, economics, list(build_years)
        self._growth = math.log1p(settings.real_rate)
        years = np.arange(settings.project_years + 1)
        self.discounts: Floats = np.exp(-self._growth * years)
        self._stands = years[1:, None] > np.array(build_years)
        """[project year, build]"""

    def standing(self, builds: Floats) -> Floats:
        """Units in service, by project year and plan."""
        return np.asarray(np.einsum("yb,pbt->ypt", self._stands, builds) + self._economics.existing)

    def costs(self, builds: Floats, totals: Totals) -> Costs:
        """By row and plan, from each project year's totals."""
        economics, upkeep, standing = self._economics, self._economics.upkeep, self.standing(builds)
        costs = Costs(*np.zeros((len(Costs._fields), len(self.discounts), len(builds))))
        costs.capital[self._build_years] = (builds @ economics.unit_price).T
        costs.capital[0] += economics.converter_price
        costs.om[1:] = standing @ economics.unit_om + economics.running.om.total(totals) + totals.start_cost.sum(-1)
        costs.fuel[1:] = economics.running.fuel.total(totals)
        costs.environment[1:] = economics.running.environment.total(totals)

        def renew(value: Floats, dated: tuple[Floats, Floats]) -> None:
            costs.replacement[:] += (dated[0] * value).sum(axis=-1)
            costs.salvage[-1] -= (dated[1] * value).sum(axis=-1)

        wear = upkeep.wear(standing, totals)
        if economics.existing.any():
            renew(economics.existing * upkeep.price, self._upkeep(wear, 0, is_sunk=True))
        for build in range(len(self._build_years)):
            renew(builds[:, build] * upkeep.price, self._upkeep(wear, build, is_sunk=False))
        if economics.converter_price:
            life = self._settings.converter_life_years or self._settings.project_years
            renew(np.array([economics.converter_price]), self._dated(np.full((len(wear), 1, 1), 1 / life), 0))
        return costs

    def present_cost(self, builds: Floats, totals: Totals) -> Floats:
        return np.asarray(self.discounts @ np.sum(self.costs(builds, totals), axis=0))

    def _upkeep(self, wear: Floats, build: int, *, is_sunk: bool) -> tuple[Floats, Floats]:
        """As `Upkeep.parts`, for wear that changes over the years."""
        upkeep, stands = self._economics.upkeep, self._stands[:, build, None, None]

        def dated(wear: Floats) -> tuple[Floats, Floats]:
            bought, left = self._dated(wear * stands, upkeep.used if is_sunk else 0)
            return bought, left * bought.any(axis=0) if is_sunk else left

        worn = dated(wear)
        if self._growth >= 0:
            return worn
        idle = dated(np.broadcast_to(upkeep.ageing, wear.shape))
        nets = [np.tensordot(self.discounts, bought, 1) - self.discounts[-1] * left for bought, left in (worn, idle)]
        return np.where(nets[0] < nets[1], idle[0], worn[0]), np.where(nets[0] < nets[1], idle[1], worn[1])

    def _dated(self, wear: Floats, used: Floats | float) -> tuple[Floats, Floats]:
        """Replacements in each row, and the share of a life that is left at the end, for a price of 1."""
        wear = np.concatenate([np.zeros_like(wear[:1]), wear])
        lives = used + wear.cumsum(axis=0)
        in_all = np.maximum(np.ceil(lives[-1] - 1e-11) - 1, 0)
        so_far = np.minimum(np.floor(lives + 1e-11), in_all)
        bought = np.diff(so_far, axis=0, prepend=0)
        if self._growth:
            is_dated = (bought > 0) & (wear > 0)
            step = self._growth / np.where(is_dated, wear, 1)
            carried = np.exp(step * (lives - so_far) * is_dated) * np.expm1(step * bought) / np.expm1(step)
            bought = np.where(is_dated, carried, bought)
        return bought, in_all + 1 - lives[-1]

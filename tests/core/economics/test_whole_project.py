"""Past builds, a later build, sales of surplus and futures together, against accounts kept in each year's own money."""

import numpy as np
import numpy_financial as npf
from pytest import approx

import gridforage
from tests.core.economics.test_tax_and_loans import column
from tests.support import bare_study

PROJECT = """
project_years = 10
discount_rate = 0.1
inflation_rate = 0.04
start_year = 2030
current_year = 2033
built = [{ year = 2030, design = { gen = 1, pv = 2 }, cost = 33_000 }]
build_years = [0, 6]
technologies.battery.life_years = 3
flexible_loads.heat = { daily_kwh = 2400, value_per_kwh = 0.05 }
other_capital = 5000
other_cost_per_year = 1000
tariff_per_kwh = 0.3
tariff_indexation = 0.5
collection_share = 0.9
grant_share = 0.2
income_tax_rate = 0.3
loan_years = 9
grace_years = 1
debt_share = 0.7
debt_rate = 0.08
futures = [{ name = "low", probability = 0.3, load_scale = 0.5 }, { name = "planned", probability = 0.7 }]
"""


def project(folder):
    """Two more panels are bought after year 3, and twelve batteries after year 6."""
    study = bare_study(folder, PROJECT)
    return gridforage.evaluate(study, {"gen": 1, "pv": 4}, plan={6: {"battery": 12}})


def accounts(scale, tariff=0.3):
    """The project's and the owner's cash flow, the debt cover and the costs. `scale` is that of demand from year 4."""
    bought = {0: (38_000, 20), 3: (20_000, 20), 6: (36_000, 3), 9: (36_000, 3)}  # price and life
    written_off = [(0, 0.8 * 33_000, 20), (0, 0.8 * 5000, 10), *((year, *bought[year]) for year in (3, 6, 9))]
    first_left, later_left = 30_000 * 10 / 20, 20_000 * 13 / 20 + 36_000 * 2 / 3
    owed = loan = 0.7 * 0.8 * 38_000
    net, owner, cover, costs, losses = [-0.8 * 38_000], [loan - 0.8 * 38_000], [], [38_000], [0, 0]
    for year in range(1, 11):
        prices, half_day = 1.04**year, 43_800 * (scale if year > 3 else 1)
        sun, from_sets = 43_800 * (1 if year <= 3 else 2), half_day * (year <= 6)
        heat = sun + from_sets - 2 * half_day
        running = 0.3 * from_sets + 1000 - 0.05 * heat
        margin = 0.9 * tariff * 1.02**year * 2 * half_day - running * prices
        depreciation = sum(paid * 1.04**when / life for when, paid, life in written_off if when < year <= when + life)
        interest = 0.08 * owed
        payment = interest if year == 1 else -npf.pmt(0.08, 8, loan) * (year <= 9)
        owed -= payment - interest
        taxes = []
        for whose, profit in enumerate((margin - depreciation, margin - depreciation - interest)):
            taxes.append(0.3 * max(profit - losses[whose], 0))
            losses[whose] = max(losses[whose] - profit, 0)
        spent = bought.get(year, (0,))[0]
        before_tax = margin + ((0.8 * first_left + later_left) * (year == 10) - spent) * prices
        net.append(before_tax - taxes[0])
        owner.append(before_tax - taxes[1] - payment)
        costs.append((running + spent - (first_left + later_left) * (year == 10)) * prices)
        if payment:
            cover.append((margin - taxes[1] - 12_000 * prices * (year > 6)) / payment)
    return np.array(net), np.array(owner), cover, costs


def test_each_future_has_the_money_of_its_own_accounts(tmp_path):
    result, prices = project(tmp_path), 1.04 ** np.arange(11)
    for future, scale in zip(result.futures, (0.5, 1), strict=True):
        (net, owner, cover, costs), finance = accounts(scale), future.finance
        assert column(future, "net_cash_flow") * prices == approx(net)
        assert column(future, "owner_cash_flow") * prices == approx(owner)
        assert (finance.npv, finance.min_debt_cover) == approx((npf.npv(0.1, net), min(cover)))
        assert (finance.irr, finance.equity_irr) == approx((npf.irr(net / prices), npf.irr(owner / prices)))
        assert future.annual_cost == approx(-npf.pmt(1.1 / 1.04 - 1, 10, npf.npv(0.1, costs)))
        assert npf.npv(0.1, accounts(scale, future.break_even_tariff)[0]) == approx(0, abs=1e-6)
    assert result.finance == result.futures[1].finance
    assert result.subsidy == approx(-0.3 * npf.npv(0.1, accounts(0.5)[0])) and result.subsidy > 0

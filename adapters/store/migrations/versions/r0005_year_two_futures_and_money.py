"""Why a cost changed, what the meters say, futures, and money after tax. Old rows get nulls.

Each topic is a function, which `upgrade` calls.
"""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

Columns = Mapping[str, Any]
"""Each name with its type."""


def upgrade() -> None:
    _why_a_cost_changed()
    _reviews()
    _what_is_built()
    _money_after_tax()
    _futures()
    _flexible_loads()
    _sites_of_a_run()


def _why_a_cost_changed() -> None:
    _add_columns("results", _numbers("by_weather by_demand by_settings by_plant"))


def _sites_of_a_run() -> None:
    _add_columns("runs", {"site_count": sa.Integer})


def _what_is_built() -> None:
    for table in ("result_plan", "result_bill"):
        _add_columns(table, {"is_built": sa.Boolean, "calendar_year": sa.Integer})


def _reviews() -> None:
    rows: dict[str, Any] = dict.fromkeys(("period", "quantity", "unit"), sa.Text)
    rows |= _numbers("planned expected metered by_demand by_weather by_performance")
    rows |= {"weather": sa.Text, "demand": sa.Text, "covered_share": sa.Double, "outage_hours": sa.Integer}
    _create_parts("result_review", "review_history", rows | {"warning": sa.Text})
    status: dict[str, Any] = {"last_period": sa.Text, "falls_short": sa.Boolean, "shortfalls": sa.Text}
    status |= {"demand_over_forecast": sa.Double, "has_outgrown_its_plan": sa.Boolean, "outage_hours": sa.Integer}
    status |= _numbers("buy_wind_kw buy_pv_kw buy_hydro_kw buy_battery_kwh buy_inverter_kw buy_generator_kw")
    _create_parts("result_plant_status", "plant_status_history", status)
    first = "SELECT r.first_scenario FROM runs r WHERE r.study = l.study ORDER BY r.run_id DESC LIMIT 1"
    for view, history in (("current_review", "review_history"), ("plant_status", "plant_status_history")):
        source = f"latest l JOIN {history} t ON t.result_id = l.result_id"
        _replace_view(view, f"SELECT t.* FROM {source} WHERE l.is_in_study AND l.scenario = ({first})")


def _money_after_tax() -> None:
    _add_columns("results", _numbers("capital_per_connection irr_without_grants tariff_per_kwh loan"))
    taxes = "depreciation tax tax_with_loan interest set_aside owner_cash_flow"
    _add_columns("result_life", _numbers(f"new_connections unpaid_cost {taxes}"))


def _futures() -> None:
    columns: dict[str, Any] = {"future": sa.Text, "probability": sa.Double, "is_likeliest": sa.Boolean}
    columns |= _numbers("annual_cost regret lpsp fuel_l") | {"next_build_year": sa.Integer}
    columns |= _numbers("next_build_due_at_kwh later_capital") | {"later_builds": sa.Text}
    columns |= _numbers("break_even_tariff npv irr subsidy_needed min_debt_cover")
    _create_parts("result_futures", "design_futures", columns)


def _flexible_loads() -> None:
    _add_columns("result_years", _numbers("flexible_kwh"))
    _add_columns("result_life", _numbers("surplus_sales"))
    figures = _numbers("wanted_kwh served_kwh from_surplus_kwh storage_kwh sales")
    _create_parts("result_flexible_loads", "design_flexible_loads", {"name": sa.Text} | figures)


def _numbers(names: str) -> dict[str, Any]:
    return dict.fromkeys(names.split(), sa.Double)


def _add_columns(table: str, columns: Columns) -> None:
    """Each view of the table keeps its columns, in their order, and gains these."""
    for name, kind in columns.items():
        op.add_column(table, sa.Column(name, kind))
    for view, (first, second, source) in _VIEWS.items():
        if table == first or (table == second and table != "results"):
            own = _names(first)
            names = (("t." if name in own else "o.") + name for name in [*_names(view), *columns])
            _replace_view(view, f"SELECT {', '.join(names)} FROM {source}")


def _create_parts(table: str, view: str, columns: Columns) -> None:
    """A table of a result's parts, and a view of it that names the study, site and scenario."""
    op.create_table(
        table,
        sa.Column("result_id", sa.Integer, sa.ForeignKey("results.result_id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        *(sa.Column(name, kind) for name, kind in columns.items()),
    )
    names = ", ".join(f"t.{name}" for name in ("result_id", *columns))
    _replace_view(view, f"SELECT o.study, o.site, o.scenario, {names} FROM {_with_results(table)}")


def _with_results(table: str) -> str:
    return f"{table} t JOIN results o ON o.result_id = t.result_id"


def _names(table: str) -> list[str]:
    return [column["name"] for column in sa.inspect(op.get_bind()).get_columns(table)]


def _replace_view(name: str, query: str) -> None:
    """On PostgreSQL it is not dropped, since users' own views may stand on it."""
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    if is_sqlite:
        op.execute(f"DROP VIEW IF EXISTS {name}")
    op.execute(f"CREATE {'' if is_sqlite else 'OR REPLACE '}VIEW {name} AS {query}")


_ALLOCATED = "allocations o JOIN allocation_sites t ON t.allocation_id = o.allocation_id"
_NEWEST = "WHERE o.allocation_id IN (SELECT MAX(allocation_id) FROM allocations GROUP BY study)"
_PARTS = {
    "design_technologies": "result_technologies",
    "design_years": "result_years",
    "design_life": "result_life",
    "design_plan": "result_plan",
    "design_bill": "result_bill",
    "design_alternatives": "result_alternatives",
    "sweep_regrets": "regrets",
}
# The tables that each view calls `t` and `o`, and how it joins them.
_VIEWS = {
    "design_history": ("results", None, "results t"),
    "current_designs": ("results", None, "latest l JOIN results t ON t.result_id = l.result_id WHERE l.is_in_study"),
    "allocation_history": ("allocation_sites", "allocations", _ALLOCATED),
    "current_allocation": ("allocation_sites", "allocations", f"{_ALLOCATED} {_NEWEST}"),
    **{view: (table, "results", _with_results(table)) for view, table in _PARTS.items()},
}

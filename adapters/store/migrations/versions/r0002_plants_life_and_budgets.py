"""The plant as it stands, the project's life, alternatives, and a budget across sites. Old rows get nulls."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_RESULT = "lpsp_one_out as_is_annual_cost annual_savings payback_years irr break_even_tariff load_filled_share"
_LIFE = """load_kwh served_kwh peak_kw lpsp fuel_l co2_kg wind_kw pv_kw battery_kwh generator_kw capital_cost
    replacement_cost salvage_cost om_cost fuel_cost environment_cost other_cost cost present_cost"""
_ALTERNATIVE = "annual_cost extra_cost gap entry_price entry_price_scale"
_SHARE = "initial_capital annual_cost annual_savings co2_avoided_kg newly_served_kwh"


def _of(alias: str, names: str) -> str:
    return ", ".join(f"{alias}.{name}" for name in names.split())


def _by_result(table: str, names: str) -> str:
    columns = f"r.study, r.site, r.scenario, {_of('t', names)}"
    return f"SELECT {columns} FROM {table} t JOIN results r ON r.result_id = t.result_id"


_DESIGN = _of(
    "r",
    f"""study site scenario result_id run_id created_at status design weather_years wind_kw pv_kw battery_kwh
    generator_kw annual_cost lpsp max_lpsp lower_bound gap initial_capital net_present_cost cost_per_kwh
    renewable_share fuel_l co2_kg binding_year is_previous_design_within_limits reason message {_RESULT}
    holds_until_year""",
)
_ALLOCATED = f"""
    SELECT {_of("a", "study allocation_id created_at scenario goal rule budget spent gap")},
        {_of("s", f"site outcome design {_SHARE} message")}
    FROM allocations a JOIN allocation_sites s ON s.allocation_id = a.allocation_id"""

# Each view that was there keeps its columns, in their order, and gains some at the end.
_VIEWS = {
    "design_history": f"SELECT {_DESIGN} FROM results r",
    "current_designs": f"""
        SELECT {_DESIGN} FROM latest l JOIN results r ON r.result_id = l.result_id WHERE l.is_in_study""",
    "portfolio_totals": """
        SELECT study, scenario, COUNT(*) AS sites, COUNT(annual_cost) AS sites_sized,
            SUM(wind_kw) AS wind_kw, SUM(pv_kw) AS pv_kw, SUM(battery_kwh) AS battery_kwh,
            SUM(generator_kw) AS generator_kw, SUM(annual_cost) AS annual_cost,
            SUM(initial_capital) AS initial_capital, SUM(fuel_l) AS fuel_l, SUM(co2_kg) AS co2_kg,
            SUM(annual_savings) AS annual_savings
        FROM current_designs GROUP BY study, scenario""",
    "design_technologies": _by_result(
        "result_technologies",
        """result_id technology kind units existing_units capacity_kw capacity_kwh output_kwh capital_cost
        replacement_cost salvage_cost om_cost fuel_cost environment_cost annual_cost running_hours starts fuel_l""",
    ),
    "design_life": _by_result("result_life", f"result_id year {_LIFE}"),
    "design_plan": _by_result("result_plan", "result_id year technology units capital"),
    "design_alternatives": _by_result("result_alternatives", f"result_id kind has_kind design {_ALTERNATIVE}"),
    "sweep_regrets": _by_result("regrets", "result_id worst_loss worst_scenario scenarios_broken is_least"),
    "allocation_history": _ALLOCATED,
    "current_allocation": f"""{_ALLOCATED}
        WHERE a.allocation_id IN (SELECT MAX(allocation_id) FROM allocations GROUP BY study)""",
}


def _columns(names: str, kind: type[sa.types.TypeEngine] = sa.Double, **options: bool) -> list[sa.Column]:  # type: ignore[type-arg]
    return [sa.Column(name, kind, **options) for name in names.split()]  # type: ignore[arg-type]


def _create_parts(table: str, owner: str, key: str, *columns: sa.Column) -> None:  # type: ignore[type-arg]
    refers = sa.Column(key, sa.Integer, sa.ForeignKey(f"{owner}.{key}"), primary_key=True)
    op.create_table(table, refers, sa.Column("position", sa.Integer, primary_key=True), *columns)


def upgrade() -> None:
    for column in [*_columns(_RESULT), sa.Column("holds_until_year", sa.Integer)]:
        op.add_column("results", column)
    for column in _columns("running_hours starts fuel_l"):
        op.add_column("result_technologies", column)
    _create_parts("result_life", "results", "result_id", *_columns("year", sa.Integer), *_columns(_LIFE))
    _create_parts(
        "result_plan",
        "results",
        "result_id",
        *_columns("year", sa.Integer),
        *_columns("technology", sa.Text),
        *_columns("units", sa.BigInteger),
        *_columns("capital"),
    )
    _create_parts(
        "result_alternatives",
        "results",
        "result_id",
        *_columns("kind", sa.Text),
        *_columns("has_kind", sa.Boolean),
        *_columns("design", sa.JSON),
        *_columns(_ALTERNATIVE),
    )
    op.create_table(
        "regrets",
        sa.Column("result_id", sa.Integer, sa.ForeignKey("results.result_id"), primary_key=True),
        *_columns("family worst_scenario", sa.Text),
        *_columns("worst_loss"),
        *_columns("scenarios_broken", sa.Integer),
        *_columns("is_least", sa.Boolean),
    )
    op.create_table(
        "ladders", *_columns("key", sa.Text, primary_key=True), *_columns("document", sa.Text, nullable=False)
    )
    op.create_table(
        "allocations",
        sa.Column("allocation_id", sa.Integer, primary_key=True),
        sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.run_id")),
        sa.Column("created_at", sa.DateTime, nullable=False),
        *_columns("study scenario goal rule key document", sa.Text, nullable=False),
        *_columns("budget spent gap"),
    )
    _create_parts(
        "allocation_sites",
        "allocations",
        "allocation_id",
        *_columns("site outcome message", sa.Text),
        *_columns("design", sa.JSON),
        *_columns(_SHARE),
    )
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    for name, query in _VIEWS.items():  # replaced, not dropped, where users' own views may stand on ours
        if is_sqlite:
            op.execute(f"DROP VIEW IF EXISTS {name}")
        op.execute(f"CREATE {'' if is_sqlite else 'OR REPLACE '}VIEW {name} AS {query}")

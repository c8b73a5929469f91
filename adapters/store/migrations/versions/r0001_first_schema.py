"""Runs, results, their hourly series, frontiers, and the public views."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_DESIGN_COLUMNS = """
    r.study, r.site, r.scenario, r.result_id, r.run_id, r.created_at, r.status, r.design, r.weather_years,
    r.wind_kw, r.pv_kw, r.battery_kwh, r.generator_kw, r.annual_cost, r.lpsp, r.max_lpsp, r.lower_bound, r.gap,
    r.initial_capital, r.net_present_cost, r.cost_per_kwh, r.renewable_share, r.fuel_l, r.co2_kg,
    r.binding_year, r.is_previous_design_within_limits, r.reason, r.message"""

_VIEWS = {
    "design_history": f"SELECT {_DESIGN_COLUMNS} FROM results r",
    "current_designs": f"""
        SELECT {_DESIGN_COLUMNS} FROM latest l JOIN results r ON r.result_id = l.result_id WHERE l.is_in_study""",
    "portfolio_totals": """
        SELECT study, scenario, COUNT(*) AS sites, COUNT(annual_cost) AS sites_sized,
            SUM(wind_kw) AS wind_kw, SUM(pv_kw) AS pv_kw, SUM(battery_kwh) AS battery_kwh,
            SUM(generator_kw) AS generator_kw, SUM(annual_cost) AS annual_cost,
            SUM(initial_capital) AS initial_capital, SUM(fuel_l) AS fuel_l, SUM(co2_kg) AS co2_kg
        FROM current_designs GROUP BY study, scenario""",
    "design_technologies": """
        SELECT r.study, r.site, r.scenario, t.result_id, t.technology, t.kind, t.units, t.existing_units,
            t.capacity_kw, t.capacity_kwh, t.output_kwh, t.capital_cost, t.replacement_cost, t.salvage_cost,
            t.om_cost, t.fuel_cost, t.environment_cost, t.annual_cost
        FROM result_technologies t JOIN results r ON r.result_id = t.result_id""",
    "design_years": """
        SELECT r.study, r.site, r.scenario, y.result_id, y.year, y.hours, y.lpsp, y.demand_kwh, y.renewable_kwh,
            y.generated_kwh, y.discharge_kwh, y.charge_kwh, y.spilled_kwh, y.unserved_kwh,
            y.reserve_shortfall_kwh, y.borrowed_kwh, y.outage_hours, y.longest_outage_hours, y.fuel_l, y.co2_kg
        FROM result_years y JOIN results r ON r.result_id = y.result_id""",
}


def _columns(names: str, kind: type[sa.types.TypeEngine], **options: bool) -> list[sa.Column]:  # type: ignore[type-arg]
    return [sa.Column(name, kind, **options) for name in names.split()]  # type: ignore[arg-type]


def _refers(name: str, table: str, *, is_key: bool = False) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, sa.ForeignKey(f"{table}.{name}"), primary_key=is_key, nullable=False)


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("run_id", sa.Integer, primary_key=True),
        *_columns("study status code_version", sa.Text, nullable=False),
        sa.Column("started_at", sa.DateTime, nullable=False),
        sa.Column("finished_at", sa.DateTime),
    )
    op.create_table(
        "results",
        sa.Column("result_id", sa.Integer, primary_key=True),
        _refers("run_id", "runs"),
        *_columns("study site scenario status", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("design", sa.JSON),
        sa.Column("weather_years", sa.JSON, nullable=False),
        *_columns("wind_kw pv_kw battery_kwh generator_kw annual_cost lpsp max_lpsp lower_bound gap", sa.Double),
        *_columns("initial_capital net_present_cost cost_per_kwh renewable_share fuel_l co2_kg", sa.Double),
        sa.Column("binding_year", sa.Integer),
        sa.Column("is_previous_design_within_limits", sa.Boolean),
        *_columns("fingerprint reason message", sa.Text),
        sa.Column("series", sa.JSON),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("charts", sa.Text),
    )
    op.create_table(
        "result_technologies",
        _refers("result_id", "results", is_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        *_columns("technology kind", sa.Text, nullable=False),
        *_columns("units existing_units", sa.BigInteger, nullable=False),
        *_columns("capacity_kw capacity_kwh output_kwh capital_cost replacement_cost salvage_cost", sa.Double),
        *_columns("om_cost fuel_cost environment_cost annual_cost", sa.Double),
    )
    op.create_table(
        "result_years",
        _refers("result_id", "results", is_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        *_columns("year hours outage_hours longest_outage_hours", sa.Integer),
        *_columns("lpsp demand_kwh renewable_kwh generated_kwh discharge_kwh charge_kwh spilled_kwh", sa.Double),
        *_columns("unserved_kwh reserve_shortfall_kwh borrowed_kwh fuel_l co2_kg", sa.Double),
    )
    op.create_table(
        "latest",
        *_columns("study site scenario", sa.Text, primary_key=True),
        _refers("result_id", "results"),
        sa.Column("source_key", sa.Text),
        sa.Column("is_in_study", sa.Boolean, nullable=False),
    )
    op.create_table("run_results", _refers("run_id", "runs", is_key=True), _refers("result_id", "results", is_key=True))
    op.create_table(
        "series",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "frontiers",
        *_columns("study site scenario fingerprint", sa.Text, primary_key=True),
        sa.Column("points", sa.JSON, nullable=False),
    )
    op.create_index("runs_by_study", "runs", ["study", "run_id"])
    op.create_index("results_by_job", "results", ["study", "site", "scenario", "result_id"])
    op.create_index("results_by_run", "results", ["run_id", "site", "scenario"], unique=True)
    op.create_index("results_by_date", "results", ["created_at"])
    for name, query in _VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")

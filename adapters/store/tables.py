"""The tables as the code sees them. Migrations create them, and a test holds the two equal.

Results are only ever added. `document` is the whole Result; the columns beside it, and the child
tables, repeat parts of it for SQL.
"""

from typing import Any

from pydantic import BaseModel
from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

from ...schemas.allocation import SiteAllocation
from ...schemas.results import Alternative, BillLine, FlexibleLoadResult, LifeYear
from ...schemas.review import ReviewRow
from ...schemas.technology import KINDS

VERSION_TABLE = "gridforage_version"  # not Alembic's default, which another application may own
metadata = MetaData()

runs = Table(
    "runs",
    metadata,
    Column("run_id", Integer, primary_key=True),
    Column("study", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("started_at", DateTime, nullable=False),
    Column("finished_at", DateTime),
    Column("code_version", Text, nullable=False),
    Column("first_scenario", Text),
    Column("site_count", Integer),  # of the whole study, though the run may be for a part
    Index("runs_by_study", "study", "run_id"),
)

FIGURES = (
    *("annual_cost", "lpsp", "max_lpsp", "lower_bound", "gap", "initial_capital", "net_present_cost"),
    *("cost_per_kwh", "renewable_share", "fuel_l", "co2_kg", "lpsp_one_out", "break_even_tariff", "load_filled_share"),
    *("connections", "capital_per_connection"),
)
AS_IS = {"as_is_annual_cost": "annual_cost"} | {name: name for name in ("annual_savings", "payback_years", "irr")}
FINANCE = {"npv": "npv", "project_irr": "irr"} | {n: n for n in ("subsidy_needed", "min_debt_cover", "equity_irr")}
TERMS = ("irr_without_grants", "tariff_per_kwh", "loan")
"""More of a result's `finance`."""
CHANGE = ("by_weather", "by_demand", "by_settings", "by_plant")
CAPACITIES = {name.column: kind for kind, name in KINDS.items()}

results = Table(
    "results",
    metadata,
    Column("result_id", Integer, primary_key=True),
    Column("run_id", ForeignKey("runs.run_id"), nullable=False),
    Column("study", Text, nullable=False),
    Column("site", Text, nullable=False),
    Column("scenario", Text, nullable=False),
    Column("created_at", DateTime, nullable=False),
    Column("status", Text, nullable=False),
    Column("fingerprint", Text),
    Column("design", JSON(none_as_null=True)),
    Column("weather_years", JSON, nullable=False),
    *(Column(name, Double) for name in (*CAPACITIES, *FIGURES, *AS_IS, *FINANCE, *CHANGE, *TERMS)),
    Column("currency", Text),
    Column("holds_until_year", Integer),
    Column("binding_year", Integer),
    Column("is_previous_design_within_limits", Boolean),
    Column("is_as_is_within_limits", Boolean),
    Column("reason", Text),
    Column("message", Text),
    Column("document", Text, nullable=False),
    Column("charts", Text),
    Column("series", JSON(none_as_null=True)),
    Index("results_by_job", "study", "site", "scenario", "result_id"),
    Index("results_by_run", "run_id", "site", "scenario", unique=True),
    Index("results_by_date", "created_at"),
)

result_technologies = Table(
    "result_technologies",
    metadata,
    Column("result_id", ForeignKey("results.result_id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("technology", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("units", BigInteger, nullable=False),
    Column("existing_units", BigInteger, nullable=False),
    *(
        Column(name, Double)
        for name in ("capacity_kw", "capacity_kwh", "output_kwh", "running_hours", "starts", "fuel_l")
    ),
    *(
        Column(f"{p}_cost", Double)
        for p in ("capital", "replacement", "salvage", "om", "fuel", "environment", "annual")
    ),
)

result_years = Table(
    "result_years",
    metadata,
    Column("result_id", ForeignKey("results.result_id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    *(Column(name, Integer) for name in ("year", "hours", "outage_hours", "longest_outage_hours")),
    *(Column(name, Double) for name in ("lpsp", "fuel_l", "co2_kg", "reserve_shortfall_kwh", "borrowed_kwh")),
    *(
        Column(f"{f}_kwh", Double)
        for f in ("demand", "renewable", "generated", "discharge", "charge", "spilled", "unserved", "flexible")
    ),
)


def _parts(name: str, owner: str, *columns: Column[Any]) -> Table:
    key: Column[int] = Column(owner.partition(".")[2], ForeignKey(owner), primary_key=True)
    return Table(name, metadata, key, Column("position", Integer, primary_key=True), *columns)


def _figures(model: type[BaseModel]) -> list[Column[Any]]:
    return [
        Column(name, Double) for name, field in model.model_fields.items() if field.annotation in (float, float | None)
    ]


result_life = _parts("result_life", "results.result_id", Column("year", Integer), *_figures(LifeYear))
result_plan = _parts(
    "result_plan",
    "results.result_id",
    Column("year", Integer),
    Column("technology", Text),
    Column("units", BigInteger),
    Column("capital", Double),
    Column("is_built", Boolean),
    Column("calendar_year", Integer),
)
result_bill = _parts(
    "result_bill",
    "results.result_id",
    Column("year", Integer),
    *(Column(name, Text) for name in ("item", "rating_unit")),
    *_figures(BillLine),
    Column("is_built", Boolean),
    Column("calendar_year", Integer),
)
result_alternatives = _parts(
    "result_alternatives",
    "results.result_id",
    Column("kind", Text),
    Column("has_kind", Boolean),
    Column("design", JSON(none_as_null=True)),
    *_figures(Alternative),
)

result_flexible_loads = _parts(
    "result_flexible_loads", "results.result_id", Column("name", Text), *_figures(FlexibleLoadResult)
)

result_review = _parts(
    "result_review",
    "results.result_id",
    *(Column(name, Text) for name in ("period", "quantity", "unit", "weather", "demand", "warning")),
    Column("outage_hours", Integer),
    *_figures(ReviewRow),
)
result_plant_status = _parts(
    "result_plant_status",
    "results.result_id",
    *(Column(name, Text) for name in ("last_period", "shortfalls")),
    *(Column(name, Boolean) for name in ("falls_short", "has_outgrown_its_plan")),
    Column("outage_hours", Integer),
    *(Column(name, Double) for name in ("demand_over_forecast", *(f"buy_{column}" for column in CAPACITIES))),
)
result_futures = _parts(
    "result_futures",
    "results.result_id",
    *(Column(name, Text) for name in ("future", "later_builds")),
    Column("is_likeliest", Boolean),
    Column("next_build_year", Integer),
    *(Column(name, Double) for name in ("probability", "annual_cost", "regret", "lpsp", "fuel_l")),
    *(Column(name, Double) for name in ("next_build_due_at_kwh", "later_capital", "break_even_tariff")),
    *(Column(name, Double) for name in ("npv", "irr", "subsidy_needed", "min_debt_cover")),
)

# How each design of a sweep fares in the others, as last compared. `family` stands for the results compared.
regrets = Table(
    "regrets",
    metadata,
    Column("result_id", ForeignKey("results.result_id"), primary_key=True),
    Column("family", Text),
    Column("worst_scenario", Text),
    Column("worst_loss", Double),
    Column("scenarios_broken", Integer),
    Column("is_least", Boolean),
)

# What reading a result's inputs says now, where that has changed since it was made.
readings = Table(
    "readings",
    metadata,
    Column("result_id", ForeignKey("results.result_id"), primary_key=True),
    Column("document", Text, nullable=False),
)

# What a site can do at each first cost, under a digest of all that decides it.
ladders = Table("ladders", metadata, Column("key", Text, primary_key=True), Column("document", Text, nullable=False))

allocations = Table(
    "allocations",
    metadata,
    Column("allocation_id", Integer, primary_key=True),
    Column("run_id", ForeignKey("runs.run_id")),  # the study's latest when it was made
    Column("created_at", DateTime, nullable=False),
    *(Column(name, Text, nullable=False) for name in ("study", "scenario", "goal", "rule", "key", "document")),
    *(Column(name, Double) for name in ("budget", "spent", "gap")),
    Column("is_outdated", Boolean),
    Column("spend", Text),
)
allocation_sites = _parts(
    "allocation_sites",
    "allocations.allocation_id",
    *(Column(name, Text) for name in ("site", "outcome", "message")),
    Column("design", JSON(none_as_null=True)),
    *_figures(SiteAllocation),
)

# The newest result of each job. `source_key` recognises unchanged files without parsing them.
latest = Table(
    "latest",
    metadata,
    Column("study", Text, primary_key=True),
    Column("site", Text, primary_key=True),
    Column("scenario", Text, primary_key=True),
    Column("result_id", ForeignKey("results.result_id"), nullable=False),
    Column("source_key", Text),
    Column("is_in_study", Boolean, nullable=False),
)

# What each run stood on, whether it made the result or reused it.
run_results = Table(
    "run_results",
    metadata,
    Column("run_id", ForeignKey("runs.run_id"), primary_key=True),
    Column("result_id", ForeignKey("results.result_id"), primary_key=True),
)

# Hourly load, temperature and unit output, each stored once however many results share it.
series = Table(
    "series",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

frontiers = Table(
    "frontiers",
    metadata,
    Column("study", Text, primary_key=True),
    Column("site", Text, primary_key=True),
    Column("scenario", Text, primary_key=True),
    Column("fingerprint", Text, primary_key=True),
    Column("points", JSON, nullable=False),
)

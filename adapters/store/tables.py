"""The tables as the code sees them. Migrations create them, and a test holds the two equal.

Results are only ever added. `document` is the whole Result; the columns beside it, and the two child
tables, repeat parts of it for SQL.
"""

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
    Index("runs_by_study", "study", "run_id"),
)

FIGURES = (
    *("annual_cost", "lpsp", "max_lpsp", "lower_bound", "gap", "initial_capital", "net_present_cost"),
    *("cost_per_kwh", "renewable_share", "fuel_l", "co2_kg"),
)
CAPACITIES = {"wind_kw": "wind", "pv_kw": "pv", "battery_kwh": "battery", "generator_kw": "generator"}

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
    *(Column(name, Double) for name in (*CAPACITIES, *FIGURES)),
    Column("binding_year", Integer),
    Column("is_previous_design_within_limits", Boolean),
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
    *(Column(name, Double) for name in ("capacity_kw", "capacity_kwh", "output_kwh")),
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
        for f in ("demand", "renewable", "generated", "discharge", "charge", "spilled", "unserved")
    ),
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

"""What later runs find of a result's inputs and of an allocation, and two facts for the report. Old rows get nulls."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_ALLOCATED = "allocations a JOIN allocation_sites s ON s.allocation_id = a.allocation_id"
# The column that each view gains, and what the view stands on.
_VIEWS = {
    "design_history": ("is_as_is_within_limits", "results a"),
    "current_designs": (
        "is_as_is_within_limits",
        "latest l JOIN results a ON a.result_id = l.result_id WHERE l.is_in_study",
    ),
    "allocation_history": ("is_outdated", _ALLOCATED),
    "current_allocation": (
        "is_outdated",
        f"{_ALLOCATED} WHERE a.allocation_id IN (SELECT MAX(allocation_id) FROM allocations GROUP BY study)",
    ),
}


def _names(table: str) -> list[str]:
    return [column["name"] for column in sa.inspect(op.get_bind()).get_columns(table)]


def upgrade() -> None:
    op.add_column("runs", sa.Column("first_scenario", sa.Text))
    op.add_column("results", sa.Column("is_as_is_within_limits", sa.Boolean))
    op.add_column("allocations", sa.Column("is_outdated", sa.Boolean))
    op.create_table(
        "readings",
        sa.Column("result_id", sa.Integer, sa.ForeignKey("results.result_id"), primary_key=True),
        sa.Column("document", sa.Text, nullable=False),
    )
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    for view, (added, source) in _VIEWS.items():
        own = _names("allocations" if _ALLOCATED in source else "results")
        columns = ", ".join(f"{'a' if name in own else 's'}.{name}" for name in [*_names(view), added])
        if is_sqlite:
            op.execute(f"DROP VIEW {view}")
        op.execute(f"CREATE {'' if is_sqlite else 'OR REPLACE '}VIEW {view} AS SELECT {columns} FROM {source}")

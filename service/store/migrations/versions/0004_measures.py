"""Detectors, meters, routes and bottlenecks."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    span = ("start_time", "end_time")
    _create_series("detector", "detector_intervals", *span, "flow", "speed", "density")
    _create_series("meter", "meter_intervals", *span, "rate", "flow", "queue")
    _create_series("route", "route_departures", "depart_time", "travel_time")
    op.create_table(
        "bottlenecks",
        sa.Column("run_number", sa.Integer, nullable=False),
        sa.Column("rank", sa.Integer, nullable=False),
        sa.Column("road", sa.Text, nullable=False),
        sa.Column("x", sa.Double, nullable=False),
        sa.Column("node", sa.Text, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in (*span, "longest_queue", "delay")),
        sa.PrimaryKeyConstraint("run_number", "rank", name="pk_bottlenecks"),
        _part_of_a_run("bottlenecks"),
    )


def _create_series(kind: str, table: str, *measures: str) -> None:
    subjects, position = f"{kind}s", f"{kind}_position"
    op.create_table(
        subjects,
        sa.Column("run_number", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("run_number", "position", name=f"pk_{subjects}"),
        sa.UniqueConstraint("run_number", "id", name=f"uq_{subjects}_run_number_id"),
        _part_of_a_run(subjects),
    )
    key = ("run_number", position, "interval_number")
    op.create_table(
        table,
        *(sa.Column(name, sa.Integer, nullable=False) for name in key),
        *(sa.Column(name, sa.Double, nullable=False) for name in measures),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"),
        sa.ForeignKeyConstraint(
            ["run_number", position],
            [f"{subjects}.run_number", f"{subjects}.position"],
            name=f"fk_{table}_{subjects}",
            ondelete="CASCADE",
        ),
    )


def _part_of_a_run(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        ["run_number"], ["runs.number"], name=f"fk_{table}_runs", ondelete="CASCADE"
    )

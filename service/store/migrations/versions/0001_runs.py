"""Runs, their scenarios and their results."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TOTALS = ("vehicle_distance", "vehicle_time", "waiting_time", "delay")


def upgrade() -> None:
    op.create_table(
        "documents",
        sa.Column("hash", sa.Text),
        sa.Column("content", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("hash", name="pk_documents"),
    )
    op.create_table(
        "runs",
        sa.Column("number", sa.Integer),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("scenario", sa.Text, nullable=False),
        sa.Column("document_hash", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("solver_version", sa.Text),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("started_at", sa.DateTime),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("summary", sa.JSON),
        sa.PrimaryKeyConstraint("number", name="pk_runs"),
        sa.UniqueConstraint("id", name="uq_runs_id"),
        sa.ForeignKeyConstraint(["document_hash"], ["documents.hash"], name="fk_runs_documents"),
    )
    op.create_index("ix_runs_created_at", "runs", ["created_at"])
    op.create_index("ix_runs_document_hash", "runs", ["document_hash"])
    op.create_index("ix_runs_scenario_number", "runs", ["scenario", "number"])
    op.create_index("ix_runs_status_number", "runs", ["status", "number"])
    op.create_table(
        "totals",
        sa.Column("run_number", sa.Integer),
        *_measures(*_TOTALS),
        sa.PrimaryKeyConstraint("run_number", name="pk_totals"),
        _part_of_run("totals"),
    )
    op.create_table(
        "roads",
        sa.Column("run_number", sa.Integer),
        sa.Column("position", sa.Integer),
        sa.Column("id", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("run_number", "position", name="pk_roads"),
        sa.UniqueConstraint("run_number", "id", name="uq_roads_run_number_id"),
        _part_of_run("roads"),
    )
    op.create_table(
        "road_intervals",
        sa.Column("run_number", sa.Integer),
        sa.Column("road_position", sa.Integer),
        sa.Column("interval_number", sa.Integer),
        *_measures("start_time", "end_time", "inflow", "outflow", "density", "speed"),
        *_measures(*_TOTALS, "queue_length"),
        sa.PrimaryKeyConstraint(
            "run_number", "road_position", "interval_number", name="pk_road_intervals"
        ),
        sa.ForeignKeyConstraint(
            ["run_number", "road_position"],
            ["roads.run_number", "roads.position"],
            name="fk_road_intervals_roads",
            ondelete="CASCADE",
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "arrays",
        sa.Column("run_number", sa.Integer),
        sa.Column("name", sa.Text),
        sa.Column("npz", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("run_number", "name", name="pk_arrays"),
        _part_of_run("arrays"),
    )


def _measures(*names: str) -> list[sa.Column[float]]:
    return [sa.Column(name, sa.Double, nullable=False) for name in names]


def _part_of_run(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        ["run_number"], ["runs.number"], name=f"fk_{table}_runs", ondelete="CASCADE"
    )

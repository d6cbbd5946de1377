"""Sweeps and their members."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "sweeps",
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("scenario", sa.Text, nullable=False),
        sa.Column("saved_scenario", sa.Text),
        sa.Column("revision", sa.Integer),
        sa.Column("units", sa.Text, nullable=False),
        sa.Column("vary", sa.JSON, nullable=False),
        sa.Column("days", sa.JSON),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_hash", sa.Text),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("cancelled_at", sa.DateTime),
        sa.PrimaryKeyConstraint("number", name="pk_sweeps"),
        sa.UniqueConstraint("id", name="uq_sweeps_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_sweeps_idempotency_key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "sweep_members",
        sa.Column("sweep_number", sa.Integer, nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("option", sa.Integer, nullable=False),
        sa.Column("changes", sa.JSON, nullable=False),
        sa.Column("day", sa.Integer),
        sa.Column("demand_factor", sa.Double),
        sa.Column("incidents", sa.Integer),
        sa.Column("run_number", sa.Integer),
        sa.PrimaryKeyConstraint("sweep_number", "number", name="pk_sweep_members"),
        sa.ForeignKeyConstraint(
            ["sweep_number"], ["sweeps.number"], name="fk_sweep_members_sweeps", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["run_number"], ["runs.number"], name="fk_sweep_members_runs", ondelete="SET NULL"
        ),
    )
    op.create_index("ix_sweep_members_run_number", "sweep_members", ["run_number"])

"""Where a run came from, and what is needed to order, limit and recover it."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for column in (
        sa.Column("saved_scenario", sa.Text),
        sa.Column("revision", sa.Integer),
        sa.Column("schedule", sa.Text),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_hash", sa.Text),
        sa.Column("priority", sa.Integer, nullable=False, server_default="0"),
        sa.Column("time_limit", sa.Double),
        sa.Column("worker", sa.Text),
        sa.Column("heartbeat_at", sa.DateTime),
        sa.Column("lost_attempts", sa.Integer, nullable=False, server_default="0"),
    ):
        op.add_column("runs", column)
    op.create_index("ix_runs_saved_scenario_number", "runs", ["saved_scenario", "number"])
    op.create_index("ix_runs_schedule_number", "runs", ["schedule", "number"])
    op.create_index("ix_runs_idempotency_key", "runs", ["idempotency_key"], unique=True)

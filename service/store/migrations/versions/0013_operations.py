"""The database's identity, named tokens, alerts, and what has expired of a run."""

from uuid import uuid4

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    identity = op.create_table(
        "identity",
        sa.Column("id", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_identity"),
    )
    op.bulk_insert(identity, [{"id": uuid4().hex}])
    _add_users()
    _add_alerts()
    op.add_column("runs", sa.Column("expired", sa.Integer, nullable=False, server_default="0"))
    op.create_index("ix_runs_expired_finished_at", "runs", ["expired", "finished_at"])


def _add_users() -> None:
    op.create_table(
        "tokens",
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("hash", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_tokens"),
        sa.UniqueConstraint("hash", name="uq_tokens_hash"),
    )
    for table in "runs", "sweeps":
        op.add_column(table, sa.Column("submitted_by", sa.Text))


def _add_alerts() -> None:
    op.add_column("schedules", sa.Column("alert", sa.Text))
    op.add_column(
        "schedules", sa.Column("alerting", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column(
        "due_times", sa.Column("judged", sa.Boolean, nullable=False, server_default=sa.true())
    )
    op.create_index("ix_due_times_judged", "due_times", ["judged"])
    op.create_table(
        "alerts",
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("schedule", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("due_at", sa.DateTime, nullable=False),
        sa.Column("run", sa.Text),
        sa.Column("value", sa.Double),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("post_at", sa.DateTime),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("posted_at", sa.DateTime),
        sa.Column("error", sa.Text),
        sa.PrimaryKeyConstraint("number", name="pk_alerts"),
        sqlite_autoincrement=True,
    )
    for columns in ["schedule", "number"], ["post_at"]:
        op.create_index(f"ix_alerts_{'_'.join(columns)}", "alerts", columns)

"""Saved scenarios with their revisions, and schedules with their history."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "scenarios",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_scenarios"),
    )
    op.create_table(
        "revisions",
        sa.Column("scenario_id", sa.Text, nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("document_hash", sa.Text, nullable=False),
        sa.Column("saved_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("scenario_id", "number", name="pk_revisions"),
        sa.ForeignKeyConstraint(
            ["scenario_id"], ["scenarios.id"], name="fk_revisions_scenarios", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["document_hash"], ["documents.hash"], name="fk_revisions_documents"
        ),
    )
    op.create_index("ix_revisions_document_hash", "revisions", ["document_hash"])
    op.create_table(
        "schedules",
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("scenario_id", sa.Text, nullable=False),
        sa.Column("cron", sa.Text, nullable=False),
        sa.Column("timezone", sa.Text, nullable=False),
        sa.Column("window_start", sa.Text),
        sa.Column("window_duration", sa.Text),
        sa.Column("keep", sa.Integer),
        sa.Column("next_due_at", sa.DateTime),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_schedules"),
        sa.UniqueConstraint("name", name="uq_schedules_name"),
        sa.ForeignKeyConstraint(["scenario_id"], ["scenarios.id"], name="fk_schedules_scenarios"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_schedules_scenario_id", "schedules", ["scenario_id"])
    op.create_index("ix_schedules_next_due_at", "schedules", ["next_due_at"])
    op.create_table(
        "due_times",
        sa.Column("schedule_number", sa.Integer, nullable=False),
        sa.Column("due_at", sa.DateTime, nullable=False),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("run_number", sa.Integer),
        sa.PrimaryKeyConstraint("schedule_number", "due_at", name="pk_due_times"),
        sa.ForeignKeyConstraint(
            ["schedule_number"],
            ["schedules.number"],
            name="fk_due_times_schedules",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["run_number"], ["runs.number"], name="fk_due_times_runs", ondelete="SET NULL"
        ),
    )
    op.create_index("ix_due_times_run_number", "due_times", ["run_number"])

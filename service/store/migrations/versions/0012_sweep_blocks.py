"""Sweeps that keep their members' totals only, and are solved in blocks."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column(
        "sweeps", sa.Column("totals_only", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("sweeps", sa.Column("changes", sa.JSON))
    op.add_column("sweep_members", sa.Column("summary", sa.JSON))
    op.add_column("sweep_members", sa.Column("travel_times", sa.JSON))
    op.add_column("sweep_members", sa.Column("error", sa.Text))
    op.create_table(
        "sweep_blocks",
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("sweep_number", sa.Integer, nullable=False),
        sa.Column("first_member", sa.Integer, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("failed", sa.Integer, nullable=False),
        sa.Column("document_hash", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("solver_version", sa.Text),
        sa.Column("started_at", sa.DateTime),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("priority", sa.Integer, nullable=False, server_default="0"),
        sa.Column("time_limit", sa.Double),
        sa.Column("worker", sa.Text),
        sa.Column("heartbeat_at", sa.DateTime),
        sa.Column("lost_attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("warnings", sa.JSON),
        sa.PrimaryKeyConstraint("number", name="pk_sweep_blocks"),
        sa.UniqueConstraint("id", name="uq_sweep_blocks_id"),
        sa.ForeignKeyConstraint(["sweep_number"], ["sweeps.number"], name="fk_sweep_blocks_sweeps"),
        sa.ForeignKeyConstraint(
            ["document_hash"], ["documents.hash"], name="fk_sweep_blocks_documents"
        ),
    )
    for columns in ["sweep_number"], ["document_hash"], ["status", "number"]:
        op.create_index(f"ix_sweep_blocks_{'_'.join(columns)}", "sweep_blocks", columns)

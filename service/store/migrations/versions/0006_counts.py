"""Detector counts, and schedules that forecast from them."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "counts",
        sa.Column("station", sa.Text, nullable=False),
        sa.Column("start_time", sa.DateTime, nullable=False),
        sa.Column("end_time", sa.DateTime, nullable=False),
        sa.Column("flow", sa.Double),
        sa.Column("speed", sa.Double),
        sa.Column("observed", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("station", "start_time", name="pk_counts"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_counts_start_time_station", "counts", ["start_time", "station"])
    op.add_column("schedules", sa.Column("forecast_horizon", sa.Text))
    op.add_column("schedules", sa.Column("forecast_warm_up", sa.Text))
    op.add_column("runs", sa.Column("warnings", sa.JSON))

"""The blocks of a sweep that keeps totals only: made, claimed, and stored with their members."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlalchemy import update
from sqlalchemy.orm import Session

from roadwave.network.scenario import Workload, load
from roadwave.network.studies.sweeps import Members, RandomDays
from roadwave.service.common.status import Status
from roadwave.service.store import claims, documents, runs
from roadwave.service.store.database import Database
from roadwave.service.store.models import Document, Sweep, SweepBlock, SweepMember

if TYPE_CHECKING:
    from roadwave.network.studies.sweeps import SolvedMember

_BLOCK_SECONDS = 0.5
"""Long beside the cost of a claim, and short enough to let another run in soon."""


def add(
    session: Session, sweep: Sweep, base: Workload, costs: Sequence[float], time_limit: float | None
) -> list[SweepBlock]:
    """`costs` has the cell updates of each member, and `base` the warnings that they share."""
    document_hash = documents.store_once(session, base.document)
    blocks = [
        SweepBlock(
            id=f"{sweep.id}-{number}",
            sweep_number=sweep.number,
            first_member=own.start + 1,
            size=len(own),
            failed=0,
            document_hash=document_hash,
            status=Status.QUEUED,
            attempt=0,
            progress=0.0,
            priority=runs.priority_of(sum(costs[own.start : own.stop]), batch=True),
            time_limit=time_limit,
            warnings=list(base.warnings) or None,
        )
        for number, own in enumerate(_cut(base, costs), start=1)
    ]
    session.add_all(blocks)
    return blocks


def _cut(base: Workload, costs: Sequence[float]) -> Iterator[range]:
    """A large member is alone in its block, and takes no other with it if its worker dies."""
    first, seconds = 0, 0.0
    for index, cost in enumerate(costs):
        own = base._replace(cell_updates=cost).seconds
        if index > first and seconds + own > _BLOCK_SECONDS:
            yield range(first, index)
            first, seconds = index, 0.0
        seconds += own
    yield range(first, len(costs))


def members_of(sweep: Sweep, document: dict[str, Any]) -> Members:
    return Members(load(document), sweep.vary, RandomDays(**sweep.days) if sweep.days else None)


@dataclass(frozen=True)
class BlockAttempt(claims.Claim):
    kind = SweepBlock

    sweep: Sweep
    document: dict[str, Any]
    indices: range
    warnings: list[str]

    def succeed(self, solved: Sequence["SolvedMember"]) -> None:
        rows = [
            {
                "sweep_number": self.sweep.number,
                "number": member.number,
                "summary": outcome.summary,
                "error": outcome.error,
                "travel_times": travel_times or None,
            }
            for member, outcome, travel_times in solved
        ]
        with self.database.write() as session:
            self._succeed(session, failed=sum(row["summary"] is None for row in rows))
            session.execute(update(SweepMember), rows)


def claim(database: Database, block_id: str) -> BlockAttempt | None:
    """None if another worker claimed the block first, or it has ended."""
    with database.write() as session:
        if not (block := claims.take(session, SweepBlock, block_id)):
            return None
        return BlockAttempt(
            database,
            block.id,
            block.attempt,
            block.time_limit,
            sweep=session.get_one(Sweep, block.sweep_number),
            document=session.get_one(Document, block.document_hash).content,
            indices=range(block.first_member - 1, block.first_member - 1 + block.size),
            warnings=block.warnings or [],
        )

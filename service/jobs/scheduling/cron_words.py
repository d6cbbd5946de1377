"""A cron expression in words."""

from datetime import UTC, datetime
from itertools import pairwise

from cronsim import CronSim

from roadwave.network.common.wording import listed
from roadwave.service.jobs.scheduling.weekdays import unwrapped

_MOST_TIMES_LISTED, _MOST_SPANS_LISTED = 4, 3
_MINUTES_IN_A_DAY = 24 * 60


def in_words(cron: str) -> str:
    """`every 15 minutes from 05:00 to 09:45, Monday to Friday`, for a valid expression.

    cronsim explains field by field, and would end that one at 09:59, when nothing is due. So the
    times of day are worked out here, and it explains the days and any irregular times.
    """
    fields = _parsed(cron)
    minutes = sorted(60 * hour + minute for hour in fields.hours for minute in fields.minutes)
    if not (times := _times(minutes)):
        whole = fields.explain().replace(" through ", " to ")
        return whole[0].lower() + whole[1:]
    at_noon = _parsed(" ".join(["0", "12", *cron.split()[2:]])).explain()
    days = at_noon.removeprefix("At 12:00 ").replace(" through ", " to ")
    if days == "every day" and times.startswith("every"):
        return times if " from " not in times else f"{times}, every day"
    is_span_of_weekdays = days.split()[2:3] == ["to"]
    return f"{times}, {days.removeprefix('on ')}" if is_span_of_weekdays else f"{times} {days}"


def _parsed(cron: str) -> CronSim:
    return CronSim(unwrapped(cron), datetime.now(UTC))


def _times(minutes: list[int]) -> str:
    """These minutes of the day as a short list or as evenly filled spans, or else nothing."""
    if len(minutes) <= _MOST_TIMES_LISTED:
        return f"at {listed(map(_clock, minutes), 'and')}"
    step = min(later - earlier for earlier, later in pairwise(minutes))
    due = set(minutes)
    starts = [minute for minute in minutes if minute - step not in due]
    ends = [minute for minute in minutes if minute + step not in due]
    if len(starts) > _MOST_SPANS_LISTED or set(starts) & set(ends):
        return ""
    count, unit = (step // 60, "hour") if step % 60 == 0 else (step, "minute")
    every = f"every {unit}" if count == 1 else f"every {count} {unit}s"
    if minutes[0] == 0 and len(minutes) * step == _MINUTES_IN_A_DAY:
        return every
    spans = (
        f"from {_clock(start)} to {_clock(end)}" for start, end in zip(starts, ends, strict=True)
    )
    return f"{every} {listed(spans, 'and')}"


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"

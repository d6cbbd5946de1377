"""Ranges of weekdays that pass the end of the week, such as `sat-sun`, which cronsim refuses."""

import re

_DAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"]
_NUMBERS = {name: at for at, name in enumerate(_DAYS)} | {str(at): at for at in range(8)}
_RANGE = re.compile(r"(\w+)-(\w+)(?:/([1-9]))?")


def unwrapped(cron: str) -> str:
    """The same expression, with each such range as a list of days."""
    *others, weekdays = cron.split()
    return " ".join([*others, ",".join(map(_as_list, weekdays.split(",")))])


def _as_list(term: str) -> str:
    if not ((match := _RANGE.fullmatch(term.lower())) and {match[1], match[2]} <= set(_NUMBERS)):
        return term
    first, last = _NUMBERS[match[1]], _NUMBERS[match[2]]
    if first <= last:
        return term
    return ",".join(_DAYS[day % 7] for day in range(first, last + 8, int(match[3] or 1)))

"""Turn the files that engineers hold into a scenario.

    file or folder → reader → Draft → passes → scenario files, and an account of it all

To add a format, write a module with the names of `Reader` and list it in `_READERS`.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from datetime import date, timedelta
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast
from zoneinfo import ZoneInfo

from roadwave.network.common.errors import ScenarioError, refusal
from roadwave.network.detectors import Selection, holds_survey
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import ZIP_MAGIC, head_of
from roadwave.network.files.dates import Days
from roadwave.network.importers.draft import Draft
from roadwave.network.importers.options import Options, explain_flags, flag_for
from roadwave.network.importers.passes import PASSES
from roadwave.network.importers.saving import save
from roadwave.network.importers.volumes_table import offer_volumes_table
from roadwave.network.scenario import is_json_name

__all__ = ["import_network"]


_READERS = ("osm", "graphml", "sumo", "tntp", "gmns")
_COUNTS = "detector counts"


class Reader(Protocol):
    """The names that the module of each format defines."""

    FORMAT: str
    OPTIONS: frozenset[str]
    """The fields of `Options` that mean something for this format."""
    BESIDE: re.Pattern[str]
    """The names of the files beside a network that may belong to it. Unused ones are reported."""

    def recognises(self, source: Path) -> bool: ...

    def read(self, source: Path, options: Options) -> Draft: ...


def import_network(
    source: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    classes: str | Iterable[str] | None = None,
    box: str | Iterable[float] | None = None,
    road: str | int | None = None,
    direction: str | None = None,
    postmiles: str | Iterable[float] | None = None,
    between: Iterable[str | Iterable[float]] | None = None,
    milepost: str | None = None,
    count_down: bool = False,
    length_unit: str | None = None,
    speed_unit: str | None = None,
    columns: Mapping[str, str] | Iterable[str] | None = None,
    trips: str | os.PathLike[str] | None = None,
    start: str | date | None = None,
    duration: str | float | timedelta | None = None,
    timezone: str | ZoneInfo | None = None,
    like: str | os.PathLike[str] | None = None,
    typical: bool = False,
    days: Days = (),
) -> Account:
    """Write a scenario from a network in another format, or from detector counts.

    This is `roadwave import`. Each keyword is the flag of the same name, and messages call it by
    that flag: `--length-unit` is `length_unit`.

    Args:
        source: A file or folder of OpenStreetMap, OSMnx GraphML, GMNS, TNTP, SUMO or detector
            counts. Its format is recognised.
        out: The scenario to write, ending in `.yaml` or `.json`. Beside a YAML file, long lists go
            into CSV tables named after it. Existing files of those names are replaced. A
            corridor also gets a table of volumes to fill in, unless one is filled in already.
        classes: OpenStreetMap and OSMnx: the `highway` classes to keep, each with its `_link`
            roads, such as `["motorway", "trunk"]`. By default, motorways.
        box: OpenStreetMap and OSMnx: keep what lies within `(west, south, east, north)`, in
            degrees.
        road: OpenStreetMap, OSMnx and detector counts: keep the corridor with this road number,
            such as `"A 7"`.
        direction: Which carriageway of `road`: `"north"`, `"east"`, `"south"` or `"west"`. For
            detector counts, also any other word by which they name a direction.
        postmiles: Detector counts: keep the stations between these two positions, such as
            `(25.5, 31)`, in the unit of their table.
        between: Instead of `road`, keep the corridor from one `(lon, lat)` to another.
        milepost: The milepost at the corridor's start, such as `"120 km"` or `"41.5 mi"`. One in
            miles gives the scenario `units: us`. By default, kilometres from 0.
        count_down: Whether mileposts fall in the direction of travel. Without `milepost` they end
            at 0. For detector counts, whether the stations' positions do.
        length_unit: GMNS and TNTP: `"m"`, `"km"`, `"ft"` or `"mi"`, where the source does not say
            or is wrong.
        speed_unit: GMNS and TNTP: `"km/h"`, `"mph"` or `"m/s"`, likewise.
        columns: GMNS, TNTP and detector counts: what unknown headings mean (`--column`), such as
            `{"Q": "flow (veh/h)"}`. A meaning is any heading that is known, with its unit. A
            scenario from counts keeps this and the choice of corridor, for later commands.
        trips: GMNS and TNTP: the file of trips, where there are several or it is elsewhere.
        start: Detector counts: when the period to simulate begins, as a `datetime` or as text such
            as `"2025-03-24 05:00"`. Required for counts.
        duration: Detector counts: the length of that period, as a `timedelta`, seconds, or text
            such as `"6 h"`. Required for counts. GMNS and TNTP: the period of trips that state
            none; by default an hour. SUMO: how long to simulate, in place of its `end`.
        timezone: Detector counts: the zone of their time stamps, as a `ZoneInfo` or its name. By
            default that of `like`, else the `ZoneInfo` of `start`, else UTC.
        like: Detector counts: the file of a fitted scenario, whose roads and corrections are kept.
        typical: Detector counts: take the median of many days, at the hours of `start`, instead of
            that one day.
        days: The days of that median (`--day`), each a `date` or like `"2025-03-25"`. By default,
            all of the kind of `start`: weekday or weekend.

    Returns:
        The account of what was read, guessed and dropped. `print` it before you trust a result.
        Its `lines` maps each of `"Read"`, `"Guessed"` and `"Dropped"` to a dictionary from a
        line's text to its tally. A tally has a `count` of the things meant, the ids of up to two
        `examples`, their length in `metres` by kind of road, and the `vehicles` dropped; the last
        three are empty or 0 where they do not apply.

    Raises:
        ScenarioError: The source cannot be read or gives no valid scenario, or a keyword is wrong
            or does not apply to its format. Nothing is written.
        OSError: `out` cannot be written.

    Example:
        >>> from pathlib import Path
        >>> links = ["link_id,from_node_id,to_node_id,length,lanes", "main,1,2,1.5,2"]
        >>> _ = Path("link.csv").write_text("\\n".join(links))  # the smallest GMNS network
        >>> account = roadwave.import_network("link.csv", "town.yaml", length_unit="km")
        >>> guesses = account.lines["Guessed"]
        >>> guesses["roads of kind street with no speed, taken as 50 km/h"].examples
        ['main']
        >>> roadwave.load("town.yaml").document["roads"][0]["length"]
        '1500 m'
    """
    options = Options.from_keywords(
        classes=classes,
        box=box,
        road=road,
        direction=direction,
        postmiles=postmiles,
        between=between,
        milepost=milepost,
        count_down=count_down,
        length_unit=length_unit,
        speed_unit=speed_unit,
        columns=columns,
        trips=trips,
        start=start,
        duration=duration,
        timezone=timezone,
        like=like,
        typical=typical,
        days=days,
    )
    try:
        return _import(Path(source), Path(out), options)
    except ScenarioError as error:
        explain_flags(error)
        raise


def _import(source: Path, out: Path, options: Options) -> Account:
    is_json_name(out)  # refuses a bad name before a large source is read
    if _is_counts(source, options):
        return _import_counts(source, out, options)
    draft = read_draft(source, options, out)
    scenario = save(draft, out)
    if options.road or options.between:
        offer_volumes_table(scenario, out, draft.account)
    return draft.account


def _is_counts(source: Path, options: Options) -> bool:
    """With `--start`, tables of unknown headings count too, so that the message can name them."""
    if not source.exists():
        return False
    if options.start and holds_survey(source):
        return True
    if _reader_for(source):
        return False
    is_meant = options.start and not any(map(_reader_for, source.glob("*")))
    return bool(is_meant) or holds_survey(source)


def read_draft(source: Path, options: Options, out: Path | None = None) -> Draft:
    """Read a network in whichever format it has, and put it through the passes."""
    named, (reader, source) = source, _recognise(source)
    _check_options(source, options, reader.OPTIONS, reader.FORMAT)
    draft = reader.read(source, options)
    if options.columns:
        options.columns.require_all_applied()
    draft.account.uses(source)
    draft.account.close(_beside(named, reader, out))
    run_passes(draft, source)
    return draft


def run_passes(draft: Draft, source: Path) -> None:
    for improve in PASSES:
        try:
            improve(draft)
        except ScenarioError as error:
            raise refusal(source, str(error)) from None
        if not draft.links:
            raise refusal(source, f"it holds no road that can be simulated\n{draft.account}")


def _beside(named: Path, reader: Reader, out: Path | None) -> list[Path]:
    """A folder's files, or those beside a file that may belong to it, less earlier results."""
    files = [
        file for file in (named if named.is_dir() else named.parent).iterdir() if file.is_file()
    ]
    written = re.compile(rf"{re.escape(out.stem)}(\.(ya?ml|json)|-\w+\.csv)") if out else None
    return [
        file
        for file in files
        if (named.is_dir() or reader.BESIDE.fullmatch(file.name))
        and not (written and written.fullmatch(file.name))
    ]


def _import_counts(folder: Path, out: Path, options: Options) -> Account:
    from roadwave.network.detectors import import_corridor

    useful = {"start", "duration", "timezone", "like", "typical", "days"}
    useful |= {"road", "direction", "postmiles", "count_down", "columns"}
    _check_options(folder, options, useful, _COUNTS)
    if not (options.start and options.duration):
        example = "--start '2025-03-24 05:00' --duration 6h"
        raise refusal(folder, f"say which period to take from these counts: {example}")
    if options.days and not options.typical:
        raise refusal(folder, "--day names the days of a median; add --typical, or use --start")
    typical = (options.days or ()) if options.typical else None
    columns = options.columns.by_heading() if options.columns else {}
    selection = Selection(
        options.road, options.direction, options.postmiles, options.count_down, columns
    )
    return import_corridor(
        folder,
        out,
        options.start,
        options.duration,
        options.timezone,
        options.like,
        typical,
        selection,
    )


def _check_options(source: Path, options: Options, useful: Set[str], format: str) -> None:
    asked = {name for name, value in vars(options).items() if value is not None}
    if useless := sorted(asked - useful):
        raise refusal(source, f"{flag_for(useless[0])} does not apply to {format}")


def _recognise(source: Path) -> tuple[Reader, Path]:
    """The reader, and what it should read: the source, or the only network in that folder."""
    if not source.exists():
        raise refusal(source, "there is no such file or folder")
    if reader := _reader_for(source):
        return reader, source
    if source.is_file():
        head = head_of(source)
        if not head.strip():
            raise refusal(source, "the file is empty")
        if head.startswith(ZIP_MAGIC):
            raise refusal(source, "this is a zip archive; unpack it, and name what it holds")
    files = sorted(file for file in source.glob("*") if file.is_file())
    found = [(reader, file) for file in files if (reader := _reader_for(file))]
    if len(found) == 1:
        return found[0]
    if found:
        raise refusal(source, f"name one of its networks: {', '.join(f.name for _, f in found)}")
    formats = ", ".join([*(reader.FORMAT for reader in _readers()), _COUNTS])
    fix = "for routes, nodes or trips, name the network or the folder that they belong to"
    if source.is_dir():
        fix += "; detector counts need tables of stations and measurements, or PeMS files"
    raise refusal(source, f"this is a network in none of the known formats ({formats}); {fix}")


def _reader_for(source: Path) -> Reader | None:
    return next((reader for reader in _readers() if reader.recognises(source)), None)


def _readers() -> Iterator[Reader]:
    return (cast(Reader, import_module(f"{__name__}.{name}")) for name in _READERS)

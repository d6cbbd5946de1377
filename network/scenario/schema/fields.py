"""The types of a scenario's values: how each is read, its range, and its JSON Schema.

The validation context says whether the scenario is dimensionless.
"""

import math
import re
from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, PlainValidator, TypeAdapter, ValidationInfo

from roadwave.network.common.money import Money
from roadwave.network.common.wording import quoted
from roadwave.network.files import quantities
from roadwave.network.files.quantities import Dimension, read_quantity
from roadwave.network.scenario.document import ID, MAX_ID
from roadwave.network.scenario.time import (
    Days,
    Moment,
    Series,
    find_zone,
    parse_beginning,
    parse_days,
    parse_moment,
    parse_start,
)

_CURRENCY = r"[A-Z]{3}|[A-Z]{0,2}[$€£¥₹₩]"
_MONEY = re.compile(
    rf"(?P<before>{_CURRENCY})?\s*(?P<amount>\d{{1,9}}(?:\.\d+)?)\s*(?P<after>{_CURRENCY})?(?:\s*/\s*h)?"
)
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


class Quantity:
    """Reads a value of one dimension into SI, and checks that it lies in a plausible range.

    `bare` is its range in a dimensionless scenario, if it is read differently there.
    """

    def __init__(
        self, dimension: Dimension, least: str, most: str, bare: tuple[str, str] | None = None
    ) -> None:
        self.dimension = dimension
        self.range = f"between {least} and {most}"
        self.least = read_quantity(least, dimension)
        self.most = read_quantity(most, dimension)
        self.bare = Quantity(quantities.PLAIN, *bare) if bare else None
        self.written: Any = float | str if bare or "" in dimension.units else str

    def read(self, value: object, info: ValidationInfo) -> float:
        if info.context and self.bare:
            return self.bare.within(quantities.read_bare(value), value)
        return self.with_units(value)

    def with_units(self, value: object) -> float:
        return self.within(read_quantity(value, self.dimension), value)

    def within(self, number: float, written: object) -> float:
        if self.least <= number <= self.most:
            return number
        if number < 0 <= self.least:
            raise ValueError(f"must not be negative, but is {quoted(written)}")
        raise ValueError(f"must be {self.range}, not {quoted(written)}")

    def single(self) -> PlainValidator:
        return PlainValidator(self.read, json_schema_input_type=self.written)

    def series(self) -> PlainValidator:
        value_type: Any = Annotated[float, self.single()]
        points = TypeAdapter(dict[_MomentText, value_type])

        def read(value: object, info: ValidationInfo) -> Series:
            if isinstance(value, dict):
                values = points.validate_python(value, context=info.context)
                return Series.from_written(values, _moment_parser(info))
            return Series({0.0: self.read(value, info)})

        written: Any = self.written
        return PlainValidator(read, json_schema_input_type=written | dict[str, written])


class _Rate(Quantity):
    """A flow, or `off`: no limit."""

    def read(self, value: object, info: ValidationInfo) -> float:
        if _is_word(value, "off"):
            return math.inf
        if isinstance(value, bool) or str(value).isalpha():
            raise ValueError(f"expected a flow such as 900 veh/h, or 'off', not {quoted(value)}")
        return super().read(value, info)


class _Queue(Quantity):
    def with_units(self, value: object) -> float:
        try:
            read_quantity(value, quantities.LENGTH)
        except ValueError:
            return super().with_units(value)
        raise ValueError(
            f"is a number of vehicles, such as 40 veh, not the length {quoted(value)}; "
            "allow about 7 m of lane for each"
        )


def _is_word(value: object, word: str) -> bool:
    return isinstance(value, str) and value.strip().lower() == word


def _moment_parser(info: ValidationInfo) -> Callable[[str], Moment]:
    return quantities.parse_bare_time if info.context else parse_moment


def _moment(text: str, info: ValidationInfo) -> str:
    _moment_parser(info)(text)
    return text


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected text, not {quoted(value)}")
    if isinstance(value, float):
        read_quantity(value, quantities.PLAIN)  # NaN is a data frame's empty cell, not a name
    if found := _NOT_TEXT.search(text := str(value)):
        raise ValueError(f"holds the character {found[0]!r}, which is not text; remove it")
    return text


def _id(value: object) -> str:
    text = _text(value).strip()
    if not ID.fullmatch(text):
        raise ValueError(f"an id is 1 to {MAX_ID} printable characters, not {quoted(value)}")
    return text


def _whole(least: int, most: int) -> PlainValidator:
    def read(value: object) -> int:
        number = read_quantity(value, quantities.PLAIN)
        if not (number.is_integer() and least <= number <= most):
            raise ValueError(
                f"must be a whole number from {least} to {most:,}, not {quoted(value)}"
            )
        return int(number)

    return PlainValidator(read, json_schema_input_type=int | str)


def _lanes_closed(value: object) -> int | Literal["all"]:
    if _is_word(value, "all"):
        return "all"
    if not re.fullmatch(r"[0-9]{1,9}(\.0*)?", text := str(value).strip()):
        raise ValueError(f"expected a whole number of lanes, or all, not {quoted(value)}")
    return int(float(text))


def _reduction(value: object) -> float:
    if not 0 < (factor := read_quantity(value, quantities.FACTOR)) <= 1:
        raise ValueError(f"must be above 0 and at most 1, such as 0.9 or 90%, not {quoted(value)}")
    return factor


def _terrain(value: object) -> str:
    word = str(value).strip().lower()
    if word not in ("level", "rolling"):
        hint = (
            "the manual gives no value for it, so state heavy_pce"
            if word == "mountainous"
            else "use level or rolling"
        )
        raise ValueError(f"cannot take the terrain {quoted(value)}; {hint}")
    return word


def _value_of_time(value: object, info: ValidationInfo) -> Money:
    if info.context:
        raise ValueError("is for the road closure only, since the kinetic closure has no hours")
    match = _MONEY.fullmatch(str(value).strip())
    if isinstance(value, bool) or not match or (match["before"] and match["after"]):
        raise ValueError(
            f"expected money for a vehicle-hour, such as 20, $20 or 18.50 EUR, not {quoted(value)}"
        )
    return Money(float(match["amount"]), match["before"] or match["after"] or "")


def _switch(value: object) -> bool:
    if (word := str(value).lower()) not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError(f"expected true or false, not {quoted(value)}")
    return word in ("true", "yes", "1")


def _format(value: object) -> int:
    if str(value) != "1":
        raise ValueError(f"this version of roadwave reads format 1, not {quoted(value)}")
    return 1


def _days(value: object, info: ValidationInfo) -> Days:
    if info.context:
        raise ValueError("the kinetic closure has no clock, and so no days; remove it")
    return parse_days(value)


def _date(value: object) -> date:
    if not isinstance(moment := parse_moment(str(value)), datetime):
        raise ValueError(f"expected a date such as 2025-03-24, not {quoted(value)}")
    return moment.date()


def _readable_by(parse: Callable[[str], object]) -> AfterValidator:
    """Check a text, and keep it as written."""

    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


Text = Annotated[str, PlainValidator(_text, json_schema_input_type=str | float)]
Id = Annotated[str, PlainValidator(_id, json_schema_input_type=str | float)]
MAX_LANES = 50
Lanes = Annotated[int, _whole(1, MAX_LANES)]
LanesClosed = Annotated[
    int | Literal["all"], PlainValidator(_lanes_closed, json_schema_input_type=int | str)
]
Reduction = Annotated[float, PlainValidator(_reduction, json_schema_input_type=float | str)]
WeavingLanes = Annotated[int, _whole(2, 3)]
LaneChanges = Annotated[int, _whole(0, 3)]
Terrain = Annotated[
    str, PlainValidator(_terrain, json_schema_input_type=Literal["level", "rolling"])
]
ValueOfTime = Annotated[Money, PlainValidator(_value_of_time, json_schema_input_type=float | str)]
ParticleCount = Annotated[int, _whole(1, 5_000_000)]
Rounds = Annotated[int, _whole(1, 1000)]
Seed = Annotated[int, _whole(0, 2**32 - 1)]
Switch = Annotated[bool, PlainValidator(_switch, json_schema_input_type=bool | str)]
Format = Annotated[int, PlainValidator(_format, json_schema_input_type=int | str)]
DaysOfWeek = Annotated[Days, PlainValidator(_days, json_schema_input_type=list[str] | str)]
Date = Annotated[date, PlainValidator(_date, json_schema_input_type=str)]
Start = Annotated[Text, _readable_by(parse_start)]
Beginning = Annotated[Text, _readable_by(parse_beginning)]
WrittenMoment = Annotated[Text, _readable_by(parse_moment)]
Timezone = Annotated[Text, _readable_by(find_zone)]
_MomentText = Annotated[str, AfterValidator(_moment)]

_EXTENT = ("1e-6", "1e6")
_STATE = ("0", "1000")

DURATION = Quantity(quantities.TIME, "0.1 s", "366 d", _EXTENT)
Duration = Annotated[float, DURATION.single()]
Elapsed = Annotated[float, Quantity(quantities.TIME, "0 s", "366 d", ("0", "1e6")).single()]
ControlPeriod = Annotated[float, Quantity(quantities.TIME, "5 s", "1 d").single()]
Cycle = Annotated[float, Quantity(quantities.TIME, "10 s", "1 d").single()]
RelaxationTime = Annotated[float, Quantity(quantities.TIME, "0.001 s", "366 d").single()]
LENGTH = Quantity(quantities.LENGTH, "0.01 m", "10000 km", _EXTENT)
Length = Annotated[float, LENGTH.single()]
Position = Annotated[float, Quantity(quantities.LENGTH, "0 m", "10000 km", ("0", "1e6")).single()]
Milepost = Annotated[
    float, Quantity(quantities.LENGTH, "-10000 km", "10000 km", ("-1e6", "1e6")).single()
]
Clearance = Annotated[float, Quantity(quantities.LENGTH, "0 m", "100 m").single()]
Coordinate = Annotated[
    float, Quantity(quantities.COORDINATE, "-1e9", "1e9", ("-1e9", "1e9")).single()
]
Longitude = Annotated[float, Quantity(quantities.PLAIN, "-180", "180").single()]
Latitude = Annotated[float, Quantity(quantities.PLAIN, "-90", "90").single()]
RoadSpeed = Annotated[float, Quantity(quantities.SPEED, "1 km/h", "500 km/h").single()]
CAPACITY = Quantity(quantities.FLOW, "1 veh/h", "20000 veh/h")
Capacity = Annotated[float, CAPACITY.single()]
JamDensity = Annotated[float, Quantity(quantities.DENSITY, "1 veh/km", "2000 veh/km").single()]
Density = Annotated[float, Quantity(quantities.DENSITY, "0 veh/km", "2000 veh/km", _STATE).single()]
CAPACITY_DROP = Quantity(quantities.SHARE, "0%", "40%")
CapacityDrop = Annotated[float, CAPACITY_DROP.single()]
Priority = Annotated[float, Quantity(quantities.PLAIN, "1e-6", "1e9").single()]
Scale = Annotated[float, Quantity(quantities.FACTOR, "0", "1000").single()]
Gamma = Annotated[float, Quantity(quantities.PLAIN, "1e-6", "1000").single()]
Headway = Annotated[float, Quantity(quantities.PLAIN, "0", "1000").single()]
Cost = Annotated[float, Quantity(quantities.PLAIN, "0", "1e9").single()]
CarEquivalent = Annotated[float, Quantity(quantities.PLAIN, "1", "20").single()]
Gain = Annotated[float, Quantity(quantities.GAIN, "0", "10000").single()]
QUEUE = _Queue(quantities.VEHICLES, "0 veh", "1000000 veh")
Vehicles = Annotated[float, QUEUE.single()]
Flow = Annotated[float, Quantity(quantities.FLOW, "0 veh/h", "1000000 veh/h").single()]
ALPHA = Quantity(quantities.PLAIN, "0", "1000")
Alpha = Annotated[float, ALPHA.single()]
BETA = Quantity(quantities.PLAIN, "1", "20")
Beta = Annotated[float, BETA.single()]
Gap = Annotated[float, Quantity(quantities.FACTOR, "1e-12", "1").single()]
Epsilon = Annotated[float, Quantity(quantities.PLAIN, "1e-4", "1").single()]

_SHARE = Quantity(quantities.SHARE, "0%", "100%")
Share = Annotated[float, _SHARE.single()]
_SPEED = Quantity(quantities.SPEED, "0 km/h", "500 km/h", _STATE)
Speed = Annotated[float, _SPEED.single()]
SpeedSeries = Annotated[Series, _SPEED.series()]
FLOW = Quantity(quantities.FLOW, "0 veh/h", "1000000 veh/h", ("0", "1e6"))
FlowSeries = Annotated[Series, FLOW.series()]
ScaleSeries = Annotated[Series, Quantity(quantities.FACTOR, "0", "1000").series()]
RateSeries = Annotated[Series, _Rate(quantities.FLOW, "0 veh/h", "1000000 veh/h").series()]
ShareSeries = Annotated[Series, _SHARE.series()]

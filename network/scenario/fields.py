"""The types of a scenario's values: how each is read, its range, and its JSON Schema.

Quantities are read by the validation context, a `QuantityReader`.
"""

import re
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator, TypeAdapter, ValidationInfo

from network.scenario import units
from network.scenario.clock import find_zone, parse_moment, parse_start
from network.scenario.document import ID, MAX_ID
from network.scenario.series import Series
from network.scenario.units import Dimension, read_quantity
from network.scenario.wording import quoted

QuantityReader = Callable[[object, Dimension], float]

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


class Quantity:
    """Reads a value of one dimension, and holds it to the range that makes sense on a road."""

    def __init__(self, dimension: Dimension, least: str, most: str) -> None:
        self.dimension = dimension
        self.range = f"between {least} and {most}"
        self.least = read_quantity(least, dimension)
        self.most = read_quantity(most, dimension)
        self.written: Any = float | str if "" in dimension.units else str

    def read(self, value: object, info: ValidationInfo) -> float:
        reader: QuantityReader = info.context or read_quantity
        number = reader(value, self.dimension)
        if self.least <= number <= self.most:
            return number
        if number < 0 <= self.least:
            raise ValueError(f"must not be negative, but is {quoted(value)}")
        raise ValueError(f"must be {self.range}, not {quoted(value)}")

    def single(self) -> PlainValidator:
        return PlainValidator(self.read, json_schema_input_type=self.written)

    def series(self) -> PlainValidator:
        value_type: Any = Annotated[float, self.single()]
        points = TypeAdapter(dict[_MomentText, value_type])

        def read(value: object, info: ValidationInfo) -> Series:
            if isinstance(value, dict):
                return Series.from_written(points.validate_python(value, context=info.context))
            return Series({0.0: self.read(value, info)})

        written: Any = self.written
        return PlainValidator(read, json_schema_input_type=written | dict[str, written])


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected text, not {quoted(value)}")
    if isinstance(value, float):
        read_quantity(value, units.PLAIN)  # NaN is a data frame's empty cell, not a name
    if found := _NOT_TEXT.search(text := str(value)):
        raise ValueError(f"holds the character {found[0]!r}, which is not text; remove it")
    return text


def _id(value: object) -> str:
    text = _text(value).strip()
    if not ID.fullmatch(text):
        raise ValueError(f"an id is 1 to {MAX_ID} printable characters, not {quoted(value)}")
    return text


def _lanes(value: object) -> int:
    lanes = read_quantity(value, units.PLAIN)
    if not (lanes.is_integer() and 1 <= lanes <= 50):
        raise ValueError(f"must be a whole number from 1 to 50, not {quoted(value)}")
    return int(lanes)


def _format(value: object) -> int:
    if str(value) != "1":
        raise ValueError(f"this version of roadwave reads format 1, not {quoted(value)}")
    return 1


def _readable_by(parse: Callable[[str], object]) -> AfterValidator:
    """Check a text, and keep it as written."""

    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


Text = Annotated[str, PlainValidator(_text, json_schema_input_type=str | float)]
Id = Annotated[str, PlainValidator(_id, json_schema_input_type=str | float)]
Lanes = Annotated[int, PlainValidator(_lanes, json_schema_input_type=int | str)]
Format = Annotated[int, PlainValidator(_format, json_schema_input_type=int | str)]
Start = Annotated[Text, _readable_by(parse_start)]
Timezone = Annotated[Text, _readable_by(find_zone)]
_MomentText = Annotated[str, _readable_by(parse_moment)]

Duration = Annotated[float, Quantity(units.TIME, "0.1 s", "366 d").single()]
RelaxationTime = Annotated[float, Quantity(units.TIME, "0.001 s", "366 d").single()]
Length = Annotated[float, Quantity(units.LENGTH, "0.01 m", "10000 km").single()]
Position = Annotated[float, Quantity(units.LENGTH, "0 m", "10000 km").single()]
Milepost = Annotated[float, Quantity(units.LENGTH, "-10000 km", "10000 km").single()]
Coordinate = Annotated[float, Quantity(units.COORDINATE, "-1e9", "1e9").single()]
Longitude = Annotated[float, Quantity(units.PLAIN, "-180", "180").single()]
Latitude = Annotated[float, Quantity(units.PLAIN, "-90", "90").single()]
RoadSpeed = Annotated[float, Quantity(units.SPEED, "1 km/h", "500 km/h").single()]
Capacity = Annotated[float, Quantity(units.FLOW, "1 veh/h", "20000 veh/h").single()]
JamDensity = Annotated[float, Quantity(units.DENSITY, "1 veh/km", "2000 veh/km").single()]
Density = Annotated[float, Quantity(units.DENSITY, "0 veh/km", "2000 veh/km").single()]
CapacityDrop = Annotated[float, Quantity(units.SHARE, "0%", "40%").single()]
Priority = Annotated[float, Quantity(units.PLAIN, "1e-6", "1e9").single()]
Scale = Annotated[float, Quantity(units.FACTOR, "0", "1000").single()]

_SPEED = Quantity(units.SPEED, "0 km/h", "500 km/h")
Speed = Annotated[float, _SPEED.single()]
SpeedSeries = Annotated[Series, _SPEED.series()]
FlowSeries = Annotated[Series, Quantity(units.FLOW, "0 veh/h", "1000000 veh/h").series()]
ShareSeries = Annotated[Series, Quantity(units.SHARE, "0%", "100%").series()]

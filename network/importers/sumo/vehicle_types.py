"""What a vehicle's `type` means for demand: its class, and the scale of its traffic."""

from collections import defaultdict
from typing import NamedTuple

from roadwave.network.files.account import Account
from roadwave.network.importers.sumo.elements import SumoElement

TYPE_TAGS = ("vType", "vtype", "vTypeDistribution")
CAR = "passenger"
HEAVY = ("truck", "trailer", "bus", "coach", "transport", "public_transport")
"""The last two are the names of older versions."""

_OFF_ROAD = frozenset(
    {"pedestrian", "wheelchair", "bicycle", "scooter", "container", "ship", "aircraft", "drone"}
    | {"tram", "subway", "cable_car", "lightrail", "cityrail"}
)
_DEFAULT = "DEFAULT_VEHTYPE"
_BUILT_IN = {
    _DEFAULT: CAR,
    "DEFAULT_TAXITYPE": "taxi",
    "DEFAULT_BIKETYPE": "bicycle",
    "DEFAULT_PEDTYPE": "pedestrian",
    "DEFAULT_RAILTYPE": "rail",
    "DEFAULT_CONTAINERTYPE": "container",
}
"""The class of each type that exists until a file defines it anew."""
_MAX_DEPTH = 50


class VehicleType(NamedTuple):
    vehicle_class: str = CAR
    scale: float = 1.0


class Mix(NamedTuple):
    """The vehicles of a type, or of a distribution of types."""

    scale: float
    """How many depart for each that a file states."""
    classes: dict[str, float]
    """The share of each class of road traffic among those that depart."""
    off_road: float
    """The share of the rest."""


class VehicleTypes:
    """Types are looked up once all are defined, so the order of files does not matter."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._defined: dict[str, SumoElement] = {}
        self._shares: dict[str, dict[VehicleType, float]] = {}
        self._mixes: dict[str, Mix] = {}

    def define(self, item: SumoElement) -> None:
        waiting = [item]
        for each in waiting:
            waiting += each.children(*TYPE_TAGS)
            name = each.text("id")
            if name in self._defined:
                self._account.dropped("vehicle types with the id of an earlier one", name)
            elif name:
                self._defined[name] = each
                if not _is_distribution(each):
                    why = "how each vehicle type drives: all traffic alike, at the speed limit"
                    self._account.dropped(why, name)

    def mix(self, vehicle: SumoElement) -> Mix:
        name = vehicle.text("type") or _DEFAULT
        if name not in self._mixes:
            shares = self._named(name, 0)
            if len({kind.scale for kind in shares}) > 1:
                what = "distributions whose types differ in scale, each type's share times its own"
                self._account.guessed(what, name)
            self._mixes[name] = _mixed(shares)
        return self._mixes[name]

    def _named(self, name: str, depth: int) -> dict[VehicleType, float]:
        if name not in self._shares:
            if name in self._defined:
                self._shares[name] = self._resolve(self._defined[name], depth + 1)
            else:
                if name not in _BUILT_IN:
                    self._account.guessed("vehicle types that no file defines, taken as cars", name)
                self._shares[name] = {VehicleType(_BUILT_IN.get(name, CAR)): 1.0}
        return self._shares[name]

    def _resolve(self, item: SumoElement, depth: int) -> dict[VehicleType, float]:
        if depth > _MAX_DEPTH:
            raise item.fault("its vTypes or refId lead back to itself; remove one of them")
        shares: dict[VehicleType, float] = defaultdict(float)
        if _is_distribution(item):
            for member, share in item.shares(self._members(item, depth), "type"):
                for kind, part in member.items():
                    shares[kind] += share * part
            return shares
        own = {VehicleType(_BUILT_IN.get(item.text("id"), CAR)): 1.0}
        inherited = self._named(item.text("refId"), depth) if item.text("refId") else own
        for base, share in inherited.items():
            vehicle_class = item.text("vClass") or base.vehicle_class
            shares[VehicleType(vehicle_class, item.number("scale", base.scale))] += share
        return shares

    def _members(
        self, distribution: SumoElement, depth: int
    ) -> list[tuple[dict[VehicleType, float], float]]:
        """A type that `probabilities` does not reach has its own `probability`."""
        names = distribution.words("vTypes")
        weights = [
            distribution.as_number("probabilities", word)
            for word in distribution.words("probabilities")
        ]
        weights += [self._probability(self._defined.get(name)) for name in names[len(weights) :]]
        named = [(self._named(n, depth), weight) for n, weight in zip(names, weights, strict=False)]
        held = distribution.children(*TYPE_TAGS)
        return named + [(self._resolve(each, depth + 1), self._probability(each)) for each in held]

    def _probability(self, item: SumoElement | None) -> float:
        """Its own, or that of the type that it refers to."""
        for _ in range(_MAX_DEPTH):
            if item is None or item.text("probability"):
                break
            item = self._defined.get(item.text("refId"))
        return item.number("probability", 1.0) if item else 1.0


def _is_distribution(item: SumoElement) -> bool:
    return item.tag == "vTypeDistribution"


def _mixed(shares: dict[VehicleType, float]) -> Mix:
    scale = sum(kind.scale * share for kind, share in shares.items())
    classes: dict[str, float] = defaultdict(float)
    off_road = 0.0
    for kind, share in shares.items():
        part = kind.scale * share / scale if scale else 0.0
        if kind.vehicle_class in _OFF_ROAD or kind.vehicle_class.startswith("rail"):
            off_road += part
        elif part:
            classes[kind.vehicle_class] += part
    return Mix(scale, dict(classes), off_road)

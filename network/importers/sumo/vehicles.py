"""Read vehicles, trips and flows as steady streams along routes."""

from collections import Counter, defaultdict
from typing import NamedTuple

from roadwave.network.common.units import HOUR
from roadwave.network.files.account import Account
from roadwave.network.importers.sumo.configuration import SumoConfig
from roadwave.network.importers.sumo.departures import Departures, departures, waits_for_trigger
from roadwave.network.importers.sumo.elements import Contents, SumoElement
from roadwave.network.importers.sumo.roads import SumoNetwork
from roadwave.network.importers.sumo.routes import ROUTING_TAGS, Router, RouteShares
from roadwave.network.importers.sumo.run_length import RunLength
from roadwave.network.importers.sumo.vehicle_types import CAR, HEAVY, TYPE_TAGS, Mix, VehicleTypes
from roadwave.network.scenario import fields

_TRAFFIC = ("vehicle", "trip", "flow", "tripdef")


class Stream(NamedTuple):
    links: tuple[str, ...]
    begin: float
    """In seconds from the start of the simulation."""
    end: float


def read_streams(
    contents: Contents, network: SumoNetwork, config: SumoConfig, run: RunLength, account: Account
) -> dict[Stream, float]:
    """The flow of each stream, in vehicles a second."""
    router, types = Router(network, account), VehicleTypes(account)
    for item in contents.take(*ROUTING_TAGS, *TYPE_TAGS):
        (types if item.tag in TYPE_TAGS else router).define(item)
    flows: dict[Stream, float] = defaultdict(float)
    by_class: dict[str, float] = defaultdict(float)
    seen: set[tuple[bool, str]] = set()
    counts: Counter[str] = Counter()
    for item in contents.take(*_TRAFFIC):
        name = item.text("id")
        if name and (item.tag == "flow", name) in seen:
            account.dropped("vehicles and flows with the id of an earlier one", name)
            continue
        seen.add((item.tag == "flow", name))
        mix = types.mix(item)
        if not (sent := _on_the_road(item, mix, config, account)):
            continue
        on_road = sent.vehicles * sum(mix.classes.values())
        if choice := _routes(item, on_road, router, account):
            run.note(item, sent)
            counts[item.tag] += 1
            flow = _flow(item, on_road, sent.end - sent.begin)
            for route, share in choice:
                links = tuple(network.edges[edge].link.id for edge in route)
                flows[Stream(links, sent.begin, sent.end)] += flow * share
                for vehicle_class, part in mix.classes.items():
                    by_class[vehicle_class] += sent.vehicles * share * part
    if counts:
        kinds = ", ".join(f"{count:,} <{tag}>" for tag, count in counts.items())
        account.read(f"demand of {sum(by_class.values()):,.0f} vehicles, from {kinds}")
        if config.begin:
            account.read(f"times count from the simulation's begin, at {config.begin:g} s")
        _note_classes(by_class, network, account)
    return {stream: flow for stream, flow in flows.items() if flow}


def _on_the_road(
    item: SumoElement, mix: Mix, config: SumoConfig, account: Account
) -> Departures | None:
    """Its departures of every class, if any of them are road traffic."""
    name, scale = item.text("id"), config.scale * mix.scale
    if waits_for_trigger(item):
        account.dropped("vehicles that wait for a passenger or a load", name)
        return None
    if not scale:
        account.dropped("vehicles and flows with a scale of 0", name)
        return None
    sent = departures(item, config, scale, account)
    if not sent.vehicles:
        account.dropped("vehicles and flows that are empty or outside the simulation's time", name)
        return None
    if mix.off_road:
        account.dropped(
            "cyclists, trains and the like", name, vehicles=sent.vehicles * mix.off_road
        )
    if config.scale != 1:
        account.read(f"the configuration's scale of {config.scale:g}, which the demand includes")
    if mix.scale != 1:
        account.read("the scale of vehicle types, which the demand includes")
    return sent if mix.classes else None


def _flow(item: SumoElement, vehicles: float, seconds: float) -> float:
    if not (seconds > 0 and vehicles / seconds < fields.FLOW.most):
        raise item.fault(
            f"it sends {vehicles:,.6g} vehicles in {seconds:g} s, which is over "
            f"{fields.FLOW.most * HOUR:,.0f} an hour; check its number or rate, and any scale"
        )
    return vehicles / seconds


def _routes(item: SumoElement, vehicles: float, router: Router, account: Account) -> RouteShares:
    name = item.text("id")
    if item.holds("stop"):
        account.dropped("the stops of vehicles, which drive on", name)
    choice = router.given(item)
    if choice is None:
        if not (route := router.fastest(item)):
            why = "trips and flows with no path between two known ends"
            account.dropped(why, name, vehicles=vehicles)
            return []
        account.guessed("routes of trips, as the fastest on empty roads", name)
        choice = [(route, 1.0)]
    usable = [(route, share) for route, share in choice if router.is_open(route)]
    if len(usable) < len(choice):
        why = "traffic on routes with an unknown, closed or unconnected edge"
        account.dropped(why, name, vehicles=vehicles * (1 - sum(share for _, share in usable)))
    return usable


def _note_classes(by_class: dict[str, float], network: SumoNetwork, account: Account) -> None:
    others = {name: count for name, count in sorted(by_class.items()) if name != CAR and count}
    if others:
        named = ", ".join(f"{count:,.0f} {name}" for name, count in others.items())
        account.guessed(f"vehicles of other classes, each taken as a car: {named}")
    if heavy := sum(count for name, count in others.items() if name in HEAVY):
        share = f"{100 * heavy / sum(by_class.values()):.3g}%"
        account.next_step(f"to give trucks and buses their room, set fleet.heavy.share to {share}")
    for vehicle_class in (name for name in others if name != "ignoring"):
        for name, edge in network.edges.items():
            if not edge.admits(vehicle_class):
                account.dropped(f"bans on the class {vehicle_class}, which goes as cars do", name)

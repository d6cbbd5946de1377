"""Put the tags that nothing reads into the account, less those with no bearing on traffic."""

import re
from functools import lru_cache

from roadwave.network.files.account import Account
from roadwave.network.importers.osm.tags.basics import Tags

_DESCRIPTIVE = """
    name ref noname noref description comment note source fixme todo history created_by converted_by
    odbl attribution import survey check_date start_date end_date built historic heritage wikidata
    wikipedia wikimedia_commons image mapillary website url contact addr is_in postal_code
    shop craft public_transport cycle_network
    operator owner network tiger tmc nhs gnis massgis nysdot hfcs fef boundary admin_level place
    destination exit_to junction:ref layer level ele lit covered surveillance man_made amenity
    old disused razed abandoned was proposed planned noexit route seamark traffic_sign
    foot horse bicycle mofa moped motorcycle wheelchair sidewalk footway cycleway segregated kerb
    lcn rcn ncn class:bicycle oneway:bicycle roadbike agricultural hazmat bdouble maxweight:mlc
"""
_OF_WAYS = """
    surface smoothness tracktype bridge embankment cutting tree_lined placement lane_markings
    maxspeed:source maxweight:signed hgv:national_network
    hgv:state_network service transit pavement
"""
_OF_NODES = """
    highway=motorway_junction highway=milestone highway=turning_circle highway=turning_loop
    highway=street_lamp highway=elevator highway=emergency_access_point barrier=kerb
    direction side distance milestone city_limit junction emergency fire_hydrant camera
    crossing crossing_ref supervised tactile_paving sloped_curb button_operated traffic_signals stop
    bus tram railway surface colour
"""
"""With the details of crossings and signals, whose main tag is reported."""
_FEATURES = ("highway", "barrier", "railway")
"""The keys of a node that say little without their value."""
_UNPAVED = frozenset({"unpaved", "gravel", "fine_gravel", "compacted", "dirt", "ground", "sand"})
_FAMILY = re.compile(
    r"(parking):.*|((?:turn|change|overtaking|hazard|maxheight|maxwidth|width|shoulder)\b.*)"
    r":(?:forward|backward|both_ways|left|right)"
)
"""Keys that are never read, and that the account names without their side or details."""


def _pattern(keys: str) -> re.Pattern[str]:
    """These keys with any `:` suffix or number, all names and references, and notes on any key."""
    listed = "|".join(map(re.escape, keys.split()))
    named = r"\w*_(name|ref)\w*(:.*)?|(name|ref)_\w+(:.*)?|.*:(name|ref|note|source|signed)"
    return re.compile(rf"({listed})(_\d+)?(:.*)?|{named}", re.IGNORECASE)


_HARMLESS_ON_WAYS = _pattern(_DESCRIPTIVE + _OF_WAYS)
_HARMLESS_ON_NODES = _pattern(_DESCRIPTIVE + _OF_NODES)
_READ_IF_NEEDED = re.compile(
    r"lanes|oneway|access|(motor_)?vehicle|maxspeed(:type)?|motorroad|expressway|bicycle:lanes.*"
)
"""Where these are not looked up, a more specific tag has decided, or they change nothing."""


def bearing_on_traffic(tags: Tags) -> dict[str, str]:
    """A way's tags less the harmless ones, with those that are never read named for the account."""
    kept = {name: value for key, value in tags.items() if (name := _name_for(key))}
    if (surface := tags.get("surface")) in _UNPAVED:
        kept[f"surface={surface}"] = surface
    return kept


@lru_cache(maxsize=4096)
def _name_for(key: str) -> str | None:
    if _HARMLESS_ON_WAYS.fullmatch(key) and not _READ_IF_NEEDED.fullmatch(key):
        return None
    match = _FAMILY.fullmatch(key)
    return (match[1] or match[2]) if match else key


def watch_way(account: Account, what: str, tags: Tags) -> Tags:
    """Those `bearing_on_traffic`, to read from. `what` names them in the account."""
    return account.watch(what, tags, _READ_IF_NEEDED)


def watch_node(account: Account, what: str, tags: Tags) -> None:
    """Nothing at a node is simulated, so all its tags that bear on traffic are reported."""
    if "public_transport" in tags or tags.get("highway") in ("bus_stop", "milestone"):
        tags = {key: tags[key] for key in _FEATURES if key in tags}  # the rest describes the post
    named = {f"{key}={value}" if key in _FEATURES else key: value for key, value in tags.items()}
    account.watch(what, named, _HARMLESS_ON_NODES)

"""What SUMO's files hold that has no bearing on traffic, and so stays out of the account."""

import re
from functools import cache

_ON_ANY = r"id|name|color|version|xmlns.*|xsi:.*|\{http://www\.w3\.org/.*"
_OF_TYPES = (
    "guiShape|imgFile|osgFile|emissionClass|width|height|mass|(person|container)Capacity"
    "|(boarding|loading)Duration"
)
_OF_LOOPS = "file|freq|period|friendlyPos"
_BY_TAG = {
    "net": "junctionCornerDetail|rectangularLaneCut|walkingareas|lefthand|spreadType|avoidOverlap",
    "location": "convBoundary|origBoundary",
    "edge": "shape|spreadType|distance|crossingEdges",
    "lane": "index|width|type|customShape|outlineShape",
    "junction": "z|shape|customShape|radius|fringe|incLanes|intLanes",
    "connection": "dir|shape|linkIndex2?",
    "taz": "shape|center|fill",
    "route": "cost|exitTimes|savings|routeLength",
    "routeDistribution": "last",
    **dict.fromkeys(("vehicle", "trip", "flow"), "line|(person|container)Number"),
    **dict.fromkeys(("vType", "vtype"), _OF_TYPES),
    **dict.fromkeys(("e1Detector", "inductionLoop", "instantInductionLoop"), _OF_LOOPS),
}

ELEMENTS = re.compile(r"poly|poi|location|viewsettings")
"""Of route and additional files. They are only drawn."""

NETWORK_ELEMENTS = re.compile(r"type|laneType|param|phase")
"""Each edge repeats what its type gives it, and a phase is reported with its traffic light."""

OPTIONS = re.compile(
    r"(.*[-.])?(output|dump|log)([-.].*)?|(save-|write-|xml-validation|gui-|window-|emissions).*"
    r"|device\.(emissions|fcd|ssm|tripinfo|vehroute|btsender|btreceiver)\..*|phemlight-.*"
    r"|tripinfo|summary|vehroutes?|netstate|precision.*|human-readable-time|verbose|language"
    r"|print-options|(no|aggregate)-warnings|quit-on-end|start|delay|breakpoints|tracker-interval"
    r"|seed|random|threads|thread-rngs|route-steps|step-length|scale-suffix|junction-taz"
    r"|game(\.mode)?|demo|osg-view"
)
"""Of a configuration: output, display and numerics."""


@cache
def attributes_of(tag: str) -> re.Pattern[str]:
    return re.compile(f"{_ON_ANY}|{_BY_TAG[tag]}" if tag in _BY_TAG else _ON_ANY)

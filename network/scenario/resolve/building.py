"""Build a `Scenario` from a complete document, or report every fault in it."""

import math

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.units import DAY
from roadwave.network.common.wording import closest, suggestion
from roadwave.network.files.quantities import TIME, show
from roadwave.network.scenario.balanced_volume import BalancedVolume
from roadwave.network.scenario.checks import (
    check_kinetic_closure,
    check_operation_ids,
    check_references,
    check_road_closure,
    check_size,
    cut_off_warnings,
    estimate_size,
    manual_warnings,
)
from roadwave.network.scenario.document import REFUSED, Findings, check_options
from roadwave.network.scenario.resolve.controls import resolve_operations
from roadwave.network.scenario.resolve.detours import resolve_detours
from roadwave.network.scenario.resolve.output_interval import longer_interval
from roadwave.network.scenario.resolve.roads import ANALYSIS_PERIOD, HeavyVehicles, resolve_roads
from roadwave.network.scenario.resolve.route_choice import (
    resolve_banned_turns,
    resolve_route_choice,
)
from roadwave.network.scenario.resolve.timeline import TimelineBuilder
from roadwave.network.scenario.resolve.trips import resolve_trips
from roadwave.network.scenario.scenario import Scenario, Timeline
from roadwave.network.scenario.schema import (
    Calibration,
    DayProfile,
    Defaults,
    Demand,
    DetectorData,
    Entry,
    Exit,
    Fleet,
    Model,
    Node,
    OnDays,
    ScenarioFile,
    Settings,
    Timing,
    Turn,
    Volume,
    validate,
    validate_block,
    validate_list,
)
from roadwave.network.scenario.time import EVERY_DAY, Clock, Series
from roadwave.network.scenario.topology.facilities import find_facilities
from roadwave.network.scenario.topology.priorities import priority_warnings

_KINETIC_CELL_LENGTH = 0.01
_KINETIC_OUTPUT_INTERVALS = 10
"""The defaults of a dimensionless run."""


def build(findings: Findings, *, dated_later: bool = False) -> Scenario:
    """Check `findings.document` and resolve it. Raises ScenarioError with every fault so far.

    `dated_later` lets `days` pass without a date. Such a scenario is checked, but not fit to run.
    """
    document, stage = findings.document, findings.stage
    _check_keys(findings)
    stage(check_options)(findings)
    model = stage(validate_block)(Model, "model", findings)
    _check_units(model, findings)
    settings = stage(_settings)(findings)
    fleet = stage(validate_block)(Fleet, "fleet", findings)
    defaults = stage(validate_block)(Defaults, "defaults", findings)
    calibration = stage(validate_block)(Calibration, "calibration", findings)
    stage(validate_block)(DetectorData, "detector_data", findings)
    nodes = stage(validate_list)(Node, "nodes", findings)
    clock = _clock(settings, findings)
    builder, timed = TimelineBuilder(clock or _stand_in_clock(), findings), bool(clock)
    heavy = stage(HeavyVehicles)(fleet.heavy if fleet else None, builder, timed=timed)
    by_manual = bool(model and model.method == "hcm" and model.closure == "road")
    roads = stage(resolve_roads)(defaults, heavy, findings, by_manual=by_manual)
    drawn = list(roads.values())
    demand = stage(validate_list)(Demand, "demand", findings)
    turns = stage(validate_list)(Turn, "turns", findings)
    exits = stage(validate_list)(Exit, "exits", findings)

    stage(check_operation_ids)(findings)
    network = stage(check_references)(findings)
    banned_turns = stage(resolve_banned_turns)(network, turns, findings)
    volumes: list[BalancedVolume] = []
    profiles: list[DayProfile] = []
    as_written: list[OnDays] = [*demand.values(), *turns.values()]
    if document.get("volumes"):
        from roadwave.network.scenario.resolve.volumes import resolve_volumes  # SciPy loads slowly

        demand, turns, volumes, profiles, as_written = stage(resolve_volumes)(
            drawn, network, banned_turns, builder
        )
    elif document.get("volume_profile") is not None:
        findings.warnings.append("volume_profile has no effect without volumes")
    detours = stage(resolve_detours)(drawn, network, banned_turns, findings)
    all_roads = [*drawn, *detours.values()]
    if settings and by_manual:
        settings = _with_analysis_period(settings)
    if settings:
        _check_warm_up(settings, findings)
    if settings and model and fleet:
        if model.closure == "kinetic":
            check_kinetic_closure(model, fleet, settings.numerics, roads, findings)
        else:
            check_road_closure(model, fleet, settings.numerics, demand, findings)
    operations = stage(resolve_operations)(drawn, network, builder, timed=timed)
    if settings and model and roads:
        size = estimate_size(settings, model, all_roads, demand.values())
        if interval := longer_interval(settings, size.cells, len(roads), findings):
            output = settings.output.model_copy(update={"interval": interval})
            settings = settings.model_copy(update={"output": output})
            size = estimate_size(settings, model, all_roads, demand.values())
        check_size(size, len(roads), len(operations.routes), len(operations.detectors), findings)
    if clock and not clock.dated and not dated_later:
        _refuse_days([*as_written, *operations.entries], findings)
    checkable = {index: turn for index, turn in turns.items() if clock or _is_constant(turn)}
    scale = settings.demand_scale if settings else 1.0
    trips, trip_profile, assignment = stage(resolve_trips)(network, builder, scale, timed=timed)
    timeline = Timeline(
        stage(TimelineBuilder.inflows)(builder, demand if clock else {}, scale),
        stage(TimelineBuilder.shares)(builder, checkable, drawn),
        stage(TimelineBuilder.exit_limits)(builder, exits if clock else {}),
        stranded={},
    )
    if findings.problems or not settings or not clock or not model or not fleet:
        raise ScenarioError(dict.fromkeys(findings.problems))

    if not (
        trips
        or any(any(flow.values) for flow in timeline.inflows.values())
        or any(part.density for road in roads.values() for part in road.initial)
    ):
        findings.warnings.append("there is no demand during the run, so the roads stay empty")
    scenario = Scenario.model_construct(
        name=settings.name,
        description=settings.description,
        duration=settings.duration,
        warm_up=settings.warm_up,
        demand_scale=settings.demand_scale,
        value_of_time=settings.value_of_time,
        units=settings.units,
        clock=clock,
        model=model,
        fleet=fleet,
        cars_per_vehicle=heavy.of_fleet.values[0],
        facilities=[],
        numerics=settings.numerics,
        output=settings.output,
        assignment=assignment,
        calibration=calibration or Calibration(),
        warnings=findings.warnings,
        nodes=list(nodes.values()),
        roads=all_roads,
        demand=list(demand.values()),
        turns=list(turns.values()),
        volumes=volumes,
        volume_profiles=profiles,
        flow_times=[
            (entry.road, list(entry.flow.points))
            for entry in as_written
            if isinstance(entry, Demand | Volume) and isinstance(entry.flow, Series)
        ],
        trips=trips,
        trip_profile=trip_profile,
        banned_turns=banned_turns,
        detours=list(detours),
        exits=list(exits.values()),
        routes=operations.routes,
        detectors=operations.detectors,
        restrictions=operations.restrictions,
        full_closures=operations.full_closures,
        meters=operations.meters,
        alineas=operations.alineas,
        signals=operations.signals,
        variable_limits=operations.variable_limits,
        timeline=timeline,
        idle_changes={},
        document=findings.plain_document(),
        input_files=tuple(dict.fromkeys(findings.input_files)),
    )
    assignment = resolve_route_choice(scenario, findings)
    if findings.problems:
        raise ScenarioError(findings.problems)
    findings.warnings += cut_off_warnings(scenario)
    facilities = find_facilities(scenario) if by_manual else []
    findings.warnings += manual_warnings(scenario, facilities)
    scenario = scenario.model_copy(update={"assignment": assignment, "facilities": facilities})
    findings.warnings += priority_warnings(scenario)
    return scenario


def _check_keys(findings: Findings) -> None:
    document, known = findings.document, ScenarioFile.written_keys()
    for key in [key for key in document if key not in known]:
        findings.fault((key,), f"unknown key; {suggestion(key, known)}")
        if meant := closest(key, known):
            document.setdefault(meant, REFUSED)
    if document.get("roads") in (None, []):
        example = "{id: main, from: A, to: B, length: 2 km, lanes: 2}"
        findings.fault(("roads",), f"a scenario needs at least one road, such as {example}")


def _check_units(model: Model | None, findings: Findings) -> None:
    """Raises ScenarioError where the closure or units are in doubt: no quantity can be read."""
    if any(problem.field == "model.closure" for problem in findings.problems):
        raise ScenarioError(findings.problems)
    if not model:
        return
    units = findings.document.get("units")
    if model.closure == "road" and units == "none":
        cause = "none is for the kinetic closure only; set model.closure to kinetic"
    elif model.closure == "kinetic" and units in ("metric", "us"):
        cause = f"the kinetic closure is dimensionless, so units must be none, not {units}"
    else:
        return
    findings.fault(("units",), cause)
    raise ScenarioError(findings.problems)


def _settings(findings: Findings) -> Settings | None:
    settings = validate(Settings, _part(findings, Settings), (), findings)
    if not (settings and findings.dimensionless):
        return settings
    numerics = _with_default(settings.numerics, "cell_length", _KINETIC_CELL_LENGTH)
    interval = settings.duration / _KINETIC_OUTPUT_INTERVALS
    output = _with_default(settings.output, "interval", interval)
    return settings.model_copy(update={"units": "none", "numerics": numerics, "output": output})


def _with_analysis_period(settings: Settings) -> Settings:
    """The manual's 15 minutes are the default output interval, if the warm-up allows that."""
    if settings.warm_up % ANALYSIS_PERIOD:
        return settings
    output = _with_default(settings.output, "interval", ANALYSIS_PERIOD)
    return settings.model_copy(update={"output": output})


def _check_warm_up(settings: Settings, findings: Findings) -> None:
    def shown(time: float) -> str:
        return f"{time:g}" if findings.dimensionless else show(time, TIME, "min")

    interval = settings.output.interval
    intervals = settings.warm_up / interval
    if settings.warm_up >= settings.duration:
        cause = f"must be shorter than duration, {shown(settings.duration)}, of which it is a part"
        findings.fault(("warm_up",), cause)
    elif not math.isclose(intervals, round(intervals)):
        nearest = (math.floor(intervals) * interval, math.ceil(intervals) * interval)
        choices = " or ".join(shown(time) for time in nearest if time < settings.duration)
        cause = f"must be a multiple of output.interval, {shown(interval)}"
        findings.fault(("warm_up",), f"{cause}; use {choices}, or change the interval")


def _with_default(entry: Entry, key: str, value: float) -> Entry:
    return entry if key in entry.model_fields_set else entry.model_copy(update={key: value})


def _part(findings: Findings, model: type[Timing]) -> dict[str, object]:
    return {key: findings.document[key] for key in model.written_keys() if key in findings.document}


def _clock(settings: Settings | None, findings: Findings) -> Clock | None:
    # The timing can be sound where another setting is not. Its own faults are already reported.
    timing = settings or validate(Timing, _part(findings, Timing), (), Findings(findings.document))
    try:
        return Clock(timing.start, timing.timezone, timing.duration) if timing else None
    except ValueError as error:
        findings.fault(("start",), str(error))
        return None


def _refuse_days(entries: list[OnDays], findings: Findings) -> None:
    if any(entry.days != EVERY_DAY for entry in entries):
        cause = "needs a date, such as 2025-03-24 06:30, since some entries have days"
        findings.fault(("start",), cause)


def _stand_in_clock() -> Clock:
    """Replaces a faulty clock, so that constant turn shares can still be checked to sum to 1."""
    return Clock(duration=DAY)


def _is_constant(turn: Turn) -> bool:
    return all(list(series.points) == [0.0] for series in turn.to.values())

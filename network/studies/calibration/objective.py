"""The objective function: simulate the fitted days, and return the residuals to their data."""

from collections.abc import Sequence
from itertools import starmap
from typing import NamedTuple

import numpy as np

from roadwave.network.common.units import KM_H
from roadwave.network.detectors import Corridor, Counts, interval_edges, smoothed, turn_shares
from roadwave.network.engine import Engine, Groundwork, Mesh, build_mesh, detector_measures
from roadwave.network.scenario import Scenario, Steps, Timeline
from roadwave.network.studies.calibration.parameters import Parameters
from roadwave.network.studies.calibration.search import Point
from roadwave.solver.arrays import Floats

_SPEED_SCALE = 5 * KM_H
_FLOW_SCALE = 0.05
"""Of the pseudo-Huber loss: smaller errors count by their square, and larger ones by their size.
That of flow is a share of the station's mean."""
_FLOW_SMOOTHING = 600.0
"""Seconds. Quicker changes in a count are mostly noise."""
_MIN_BLUR = 150.0
"""Seconds. Finer data show single stop-and-go waves, which the fit should not try to match."""
_REFERENCE_INTERVAL = 300
"""Seconds of data that weigh 1, so that the cost does not depend on the counts' interval."""
_COARSE_CELL = 250.0
"""The cell length in metres while the residuals are blurred."""
_REGULARISATION = 0.25
"""Tikhonov weight: the residual for each step away from the first guess. A parameter that the data
leave open then stays where it was, instead of drifting to a bound."""


class FittedDay(NamedTuple):
    scenario: Scenario
    ramp_inputs: Floats
    measured: Counts
    """Of the corridor's stations, over the scenario's period."""


class DayErrors(NamedTuple):
    """Simulated minus measured, by interval after the warm-up and mainline station, or NaN."""

    speed: Floats
    flow: Floats
    """As a share of the station's mean."""
    interval: float

    def residuals(self, blur: float) -> Floats:
        """The residuals, whose squares add up to the cost, smoothed over `blur` seconds.

        Blur lets a queue that comes at the wrong time overlap the measured one, which gives the
        search a gradient to follow.
        """
        blur = max(blur, _MIN_BLUR if self.interval < _MIN_BLUR else 0.0)
        speed = smoothed(self.speed, blur / self.interval) / _SPEED_SCALE
        flow = smoothed(self.flow, _FLOW_SMOOTHING / self.interval) / _FLOW_SCALE
        errors = np.concatenate([speed[np.isfinite(speed)], flow[np.isfinite(flow)]])
        weight = 2 / (1 + np.sqrt(1 + errors**2)) * self.interval / _REFERENCE_INTERVAL
        robust: Floats = errors * np.sqrt(weight)
        return robust


class Objective:
    """Maps parameter vectors to their residuals.

    It edits loaded scenarios rather than their documents, and keeps their mesh: the cells must stay
    where they are, or the cost would jump. Of two neighbours in a Jacobian, only the diagrams or
    only the traffic differ, and the other is not made again.
    """

    def __init__(self, parameters: Parameters, days: list[FittedDay]) -> None:
        self._parameters = parameters
        self._days = [day._replace(scenario=_measuring(day, parameters.corridor)) for day in days]
        links = parameters.links(np.zeros_like(parameters.bounds()[0]))
        first, fitted = self._days[0].scenario, {link.id: link for link in links}
        roads = [fitted.get(road.id, road) for road in first.roads]
        self._meshes, fine = [], first.numerics.cell_length
        for cell_length in fine, max(fine, _COARSE_CELL):
            numerics = first.numerics.model_copy(update={"cell_length": cell_length})
            mesh = build_mesh(first.model_copy(update={"roads": roads, "numerics": numerics}))
            self._meshes.append((mesh, Groundwork()))

    def __call__(self, points: Sequence[Point]) -> list[Floats]:
        return list(starmap(self._residuals, points))

    def _residuals(self, vector: Floats, blur: float) -> Floats:
        """Blurred ones need no fine cells, and coarse ones run far faster."""
        cells, groundwork = self._meshes[bool(blur)]
        diagrams, corrections = (part.tobytes() for part in self._parameters.split(vector))
        mesh = groundwork.part("fitted mesh", diagrams, lambda: self._with_links(cells, vector))
        timelines = groundwork.part(
            "timelines", corrections, lambda: [self._timeline(vector, day) for day in self._days]
        )
        residuals = []
        for day, timeline in zip(self._days, timelines, strict=True):
            roads = [mesh.roads[mesh.index[road.id]] for road in day.scenario.roads]
            scenario = day.scenario.model_copy(update={"roads": roads, "timeline": timeline})
            engine = Engine(scenario, mesh, groundwork=groundwork)
            residuals.append(_errors(engine, day.measured).residuals(blur))
        return np.concatenate([*residuals, _REGULARISATION * vector])

    def _with_links(self, mesh: Mesh, vector: Floats) -> Mesh:
        return mesh.with_roads({link.id: link for link in self._parameters.links(vector)})

    def _timeline(self, vector: Floats, day: FittedDay) -> Timeline:
        scenario, corridor = day.scenario, self._parameters.corridor
        ramp_inputs = self._parameters.corrected(vector, day.ramp_inputs)
        times = interval_edges(scenario.duration, day.measured.interval)[:-1].tolist()
        inflows = {
            ramp.road: Steps(times, inflow.tolist())
            for ramp, inflow in zip(corridor.ramps, ramp_inputs.T, strict=True)
            if ramp.is_entry
        }
        shares = {
            road: {way: Steps(times, share.tolist()) for way, share in ways.items()}
            for road, ways in turn_shares(corridor, ramp_inputs).items()
        }
        return scenario.timeline._replace(
            inflows=scenario.inflows() | inflows, shares=scenario.shares() | shares
        )


def _measuring(day: FittedDay, corridor: Corridor) -> Scenario:
    """The day's scenario, recording what the main line's stations measure and nothing else."""
    scenario = day.scenario
    named = {detector.id: detector for detector in scenario.detectors}
    return scenario.model_copy(
        update={
            "detectors": [named[station.id] for station in corridor.mainline],
            "routes": [],
            # The manual's method would put its own diagrams in place of those on trial.
            "model": scenario.model.model_copy(update={"method": "standard"}),
            "facilities": [],
            "output": scenario.output.model_copy(update={"interval": day.measured.interval}),
        }
    )


def _errors(engine: Engine, measured: Counts) -> DayErrors:
    engine.advance_to()
    flow, speed, _ = detector_measures(engine)
    stations = flow.shape[1]
    scored = slice(round(engine.scenario.warm_up / measured.interval), None)
    counted = measured.flow[:, :stations]
    mean = np.nansum(counted, axis=0) / np.isfinite(counted).sum(axis=0).clip(1)
    return DayErrors(
        speed=(speed - measured.speed[:, :stations])[scored],
        flow=((flow - counted) / mean.clip(1e-3))[scored],
        interval=measured.interval,
    )

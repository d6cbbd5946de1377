"""The service from Python."""

from roadwave.service.client.counts import CountMethods
from roadwave.service.client.forecasts import ForecastMethods
from roadwave.service.client.operations import OperationMethods
from roadwave.service.client.schedules import ScheduleMethods
from roadwave.service.client.studies import StudyMethods
from roadwave.service.client.sweeps import SweepMethods


class Client(
    ForecastMethods, StudyMethods, ScheduleMethods, SweepMethods, CountMethods, OperationMethods
):
    """A connection to a roadwave service, such as the one that `roadwave serve` starts.

    Use it in a `with` block, or call `close`. Its methods, by topic:

        Runs       submit, wait, run, runs, cancel, delete, export, study
        Results    roads, detectors, meters, routes, bottlenecks, worst, field, final,
                   assignment, destinations, od_times, segments, facilities, compare, report
        Scenarios  save_scenario, scenario, scenarios, remove_scenario
        Schedules  add_schedule, schedule, schedules, pause_schedule, resume_schedule,
                   remove_schedule, history, trend
        Sweeps     submit_sweep, wait_for_sweep, sweep, sweeps, sweep_members,
                   sweep_reliability, run_sweep_member, cancel_sweep, delete_sweep
        Counts     add_counts, counts, stations, remove_counts
        Forecasts  latest_forecast, scores, replay, forecast, forecast_travel_times,
                   forecast_queues
        Operating  add_token, tokens, revoke_token, watch_schedule, alerts, storage

    Runs, sweeps and schedules are dictionaries, and results are `Table`s in metric units. Any
    method raises `ServiceError` if the service cannot be reached or refuses the token.

    Args:
        url: The service's address. By default `ROADWAVE_URL`, or else `http://127.0.0.1:8750`.
        token: One of the service's tokens, if it has any. By default `ROADWAVE_TOKEN`.

    Raises:
        ServiceError: The URL or the token is malformed. No request is made until a method is
            called.

    Example:
        >>> scenario = {
        ...     "duration": "30 min",
        ...     "roads": [{"id": "main", "from": "A", "to": "B", "length": "2 km", "lanes": 2}],
        ...     "demand": [{"road": "main", "flow": "1200 veh/h"}],
        ... }
        >>> with roadwave.Client() as client:
        ...     run = client.wait(client.submit(scenario)["id"])
        ...     rows = client.roads(run["id"], "main", every="15 min")
        >>> run["status"], round(run["vehicles"]["demanded"])
        ('succeeded', 600)
        >>> rows["inflow_veh_h"].round().tolist()
        [1200.0, 1200.0]
    """

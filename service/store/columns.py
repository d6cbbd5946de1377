"""The result column, and so the unit, that each stored column holds.

The values of a dimensionless run are stored in the same columns, as they are.
"""

TOTALS = {
    "vehicle_distance": "vehicle_km",
    "vehicle_time": "vehicle_hours",
    "waiting_time": "waiting_hours",
    "delay": "delay_hours",
}

ROAD_INTERVALS = {
    "start_time": "start_s",
    "end_time": "end_s",
    "inflow": "inflow_veh_h",
    "outflow": "outflow_veh_h",
    "density": "density_veh_km_lane",
    "speed": "speed_km_h",
    **TOTALS,
    "queue_length": "queue_km",
}

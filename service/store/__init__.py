"""The database, which owns the truth about every run."""

from service.store import count_models as count_models
from service.store import measure_models as measure_models
from service.store import schedule_models as schedule_models  # so that `Base` knows every table
from service.store import sweep_models as sweep_models

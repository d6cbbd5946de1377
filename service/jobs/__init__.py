"""Celery and Redis, which wake a worker when the database holds a run for it."""

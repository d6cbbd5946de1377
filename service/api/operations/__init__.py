"""Routes for operators: health, metrics, alerts, tokens and storage."""

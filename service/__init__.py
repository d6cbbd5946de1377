"""The store, the job queue, the HTTP API, its client and the command line."""

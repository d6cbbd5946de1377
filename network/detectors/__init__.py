"""Loop-detector data: read it, and find the stations that cannot be trusted."""

"""Arrays in, arrays out: closures, schemes, junctions and the time loop."""

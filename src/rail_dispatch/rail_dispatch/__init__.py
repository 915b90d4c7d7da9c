"""Position reports, conflict detection, stop orders and the dispatcher's page."""

"""The `rasbs` command: replay, simulation, reports and launching."""

"""Runs the product in a closed loop with the simulator, and scores it against the truth."""

"""When to brake, and the output that does it."""

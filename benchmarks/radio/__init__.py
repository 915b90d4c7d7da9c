"""Several hosts on one machine, joined by a simulated radio."""

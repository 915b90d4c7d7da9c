"""Sets a computer up as a train, a reference station or the dispatcher."""

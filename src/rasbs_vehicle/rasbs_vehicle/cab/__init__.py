"""The driver's side of supervision: modes, requests, inputs, and what the train remembers."""

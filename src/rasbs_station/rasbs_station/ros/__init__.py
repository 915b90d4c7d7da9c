"""Messages to and from plain data."""

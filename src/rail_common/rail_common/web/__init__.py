"""Serves the dispatcher's page and the cab display."""

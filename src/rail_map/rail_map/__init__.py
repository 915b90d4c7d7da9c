"""The railway network: geodesy, importers, storage and queries by rail."""

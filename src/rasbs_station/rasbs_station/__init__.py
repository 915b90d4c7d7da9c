"""Stations measure their receivers' error, and trains take off as much of it as they are seen to share."""

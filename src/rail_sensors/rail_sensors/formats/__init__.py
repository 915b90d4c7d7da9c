"""GNSS logs in other formats than CSV and NMEA, and telling each by its content."""

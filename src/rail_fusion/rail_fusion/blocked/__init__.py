"""Where GNSS is blocked: the database of known areas, and the survey that builds it (de Miguel et al. 2019)."""

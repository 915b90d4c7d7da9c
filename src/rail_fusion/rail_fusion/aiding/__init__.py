"""What each sensor says about a hypothesis, and whether to believe it."""

"""What each sensor says, as pure functions of a sample and a filter's state."""

"""The cab display. It only shows and asks: the supervisor decides, and works on without it."""

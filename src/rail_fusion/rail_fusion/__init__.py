"""Where the train is and how wrong that can be."""

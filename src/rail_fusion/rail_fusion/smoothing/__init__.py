"""Works out with hindsight where a recorded ride went. It needs no map, so a map's errors cannot leak into it."""

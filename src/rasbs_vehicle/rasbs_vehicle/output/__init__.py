"""From brake commands to the relay and the buzzer."""

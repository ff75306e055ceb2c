"""What a user's other gauges say of a gauge's spread and tail."""

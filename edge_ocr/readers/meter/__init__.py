"""The `meter` profile: drum counters and seven-segment displays."""

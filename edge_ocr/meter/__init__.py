"""A mounted meter: its value over time, and its flow."""

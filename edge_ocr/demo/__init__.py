"""The demonstration: bundled frames, their configuration, and a broker to receive the readings."""

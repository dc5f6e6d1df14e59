"""A device at work: its configuration and its capture loop."""

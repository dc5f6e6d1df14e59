"""A device at work: the capture loop, and what it records and reports."""

"""A device's configuration and state in one file, and back again."""

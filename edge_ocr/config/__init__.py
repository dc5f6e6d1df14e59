"""The configuration: its file, and the settings of each job."""

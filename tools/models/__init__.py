"""Builds what is in models/."""

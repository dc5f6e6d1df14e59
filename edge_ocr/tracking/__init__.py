"""Readings over time become events."""

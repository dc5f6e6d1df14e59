"""Draws the pictures that the shipped models learn from."""

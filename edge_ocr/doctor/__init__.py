"""Checks of everything that a device depends on."""

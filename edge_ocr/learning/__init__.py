"""Fit a profile's finder and line matcher to one site, from photos and the values they show."""

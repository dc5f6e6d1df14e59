"""The `plate` profile: vehicle registration marks."""

"""Check the values that meter readers typed against the photos that they took."""

"""What the `digits` and `pin` profiles share: rows become marks, and marks become numbers."""

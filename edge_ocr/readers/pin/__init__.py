"""The `pin` profile: the six-numeral postal code on an envelope or form."""

"""Events go into the outbox, and from there to the broker."""

"""A gate: the vehicles in view, the allow-list and the relay."""

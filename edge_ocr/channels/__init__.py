"""A channel is one named reader at work on a device. This is what every kind shares."""

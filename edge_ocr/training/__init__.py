"""Data sets, rendering, augmentation, learning and evaluation."""

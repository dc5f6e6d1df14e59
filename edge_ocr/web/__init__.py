"""The page on which a device is set up, watched and taught."""

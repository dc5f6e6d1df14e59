"""An HTTP service that reads the pictures it is sent, with no camera and no configuration."""

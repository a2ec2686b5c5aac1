"""What all corrections by hand share."""

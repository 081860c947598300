"""Images and films."""

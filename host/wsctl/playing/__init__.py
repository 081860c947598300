"""Time: when each frame is shown."""

"""Frames as bytes: raw, xLights sequences, and what programs send to controllers."""

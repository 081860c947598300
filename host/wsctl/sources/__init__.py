"""Each format and effect, as an iterator of frames."""

"""Finding out what is wrong with a bridge."""

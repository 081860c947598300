"""Being the strip of another controller: a Pico reads its line."""

"""What describes a strip: the options, saved strips, and the remembered picture."""

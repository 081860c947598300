"""The simulated board: the real firmware image on simavr, judged from its pin."""

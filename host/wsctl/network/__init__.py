"""Input from lighting software: DDP, sACN (E1.31) and Art-Net."""

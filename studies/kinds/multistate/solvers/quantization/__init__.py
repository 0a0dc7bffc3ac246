"""The `quantization` method of de Saporta et al."""

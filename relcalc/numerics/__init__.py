"""Distributions, quadrature, convolution, renewal and minima. Knows nothing of models or files."""

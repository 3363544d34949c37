"""Noise models. A seed gives the same damage on any machine, however the input is cut up."""

"""Finite fields, and matrices and polynomials over them. Knows nothing of codes."""

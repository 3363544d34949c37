"""Linear codes: what they are, how to name one, and what can be said of it. No bytes, no files."""

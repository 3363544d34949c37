"""Everything that touches a file: reading, safe writing, and `open`. No typer, no rich."""

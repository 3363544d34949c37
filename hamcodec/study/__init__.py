"""The classroom, as data that is ready for JSON. It uses the very codes that encode files."""

"""The stages of a design, from settings to datasets. They write no files."""

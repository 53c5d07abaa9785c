"""Element layouts, sampling of a source, and element patterns."""

"""Reports: a result or a study becomes a `Page`, and a page becomes one HTML file."""

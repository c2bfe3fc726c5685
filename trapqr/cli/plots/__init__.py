"""Pictures. matplotlib is an extra, and is imported only to draw."""

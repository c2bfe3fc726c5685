"""trapqr behind the interfaces of other packages. Each adapter module imports its host; this one does not."""

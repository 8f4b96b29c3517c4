"""One module for each command: it binds a case and an engine to a method."""

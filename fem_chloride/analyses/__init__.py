"""One module or package for each command. In a package, start at `command`."""

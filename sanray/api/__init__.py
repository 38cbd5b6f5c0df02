"""The Python interface: users' values are checked here, and handed on with their proper types."""

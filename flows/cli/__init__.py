"""The command line: the application, shared flags and terminal output."""

"""The options of every command, each defined once for the command line, Python and studies."""

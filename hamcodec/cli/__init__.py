"""The command line: options, signals, exit codes and all drawing. One module for each command."""

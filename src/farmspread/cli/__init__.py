"""The command line: one thin module for each command. Heavy imports wait inside the commands."""

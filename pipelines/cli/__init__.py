"""The `rollbook` command, with a module for each group of commands that `--help` shows.

Help and completion must answer at once, so a command imports what is heavy only when it is called.
"""

"""The rolls and levels stage. Units depend on yesterday's level, so one pass gives both."""

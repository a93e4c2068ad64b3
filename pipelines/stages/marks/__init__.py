"""The marks stage: from the raw tables to the few values that each index day may use."""

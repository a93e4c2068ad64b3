"""The SQL that narrows the raw tables to marks. Each query serves a whole range of days."""

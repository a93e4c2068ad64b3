"""Taking one table through every step, to rows that are ready to be stored."""

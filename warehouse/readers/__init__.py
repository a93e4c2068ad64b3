"""From a file on disk to rows that have passed their contract."""

"""What a family is written with: its rules, its requests, the marks that answer them, and its worksheet."""

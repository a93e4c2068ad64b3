"""A home: its folder, its settings, its indices, and copies of it."""

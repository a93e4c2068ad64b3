"""Self-contained HTML pages about indices."""

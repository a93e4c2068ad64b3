"""From text cells to typed rows, in SQL."""

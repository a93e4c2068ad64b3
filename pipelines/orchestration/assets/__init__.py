"""The raw tables and each index's stages as assets, with their partitions, checks and metadata."""

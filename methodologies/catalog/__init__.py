"""From YAML files to index definitions."""

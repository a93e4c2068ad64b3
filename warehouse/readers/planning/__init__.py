"""From a header to a plan: which table each column feeds, and as which field."""

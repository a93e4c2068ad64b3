"""A team's workers, and handing runs to them. These modules need the `team` extra."""

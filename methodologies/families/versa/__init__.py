"""The three families of the Bloomberg Versa Indices methodology, and what they share."""

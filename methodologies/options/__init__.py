"""What the option families share: choosing a strike, marking a position, and Black's model."""

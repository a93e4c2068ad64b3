"""What came in, and when: loads, corrections and judgements."""

"""What can be said about an answer once it is there: checks, explanations and ranges."""

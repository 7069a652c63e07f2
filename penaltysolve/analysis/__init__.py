"""What can be said about an answer once it is there: explanations, ranges and uniqueness."""

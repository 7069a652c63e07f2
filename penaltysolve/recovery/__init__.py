"""What is tried, in order, when an answer is in doubt. The list is in `pipeline`."""

"""The Netlib LP collection: its known optima, and getting its models."""

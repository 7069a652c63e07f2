"""Our own solution files, in JSON and in text."""

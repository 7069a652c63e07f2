"""The commands. Their modules leave NumPy unloaded until `--threads` has been applied."""

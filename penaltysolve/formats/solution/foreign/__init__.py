"""Other solvers' solution files, a module for each solver."""

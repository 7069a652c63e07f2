"""The solver as other libraries call one: SciPy's linprog, PuLP and Pyomo."""

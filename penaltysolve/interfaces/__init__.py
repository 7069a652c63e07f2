"""The solver as other libraries call one: a module for each, imported only by its user."""

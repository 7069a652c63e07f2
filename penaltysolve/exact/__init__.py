"""Linear programming in rational arithmetic. Loaded only when it is used."""

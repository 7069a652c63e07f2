"""`variant=paper`: the published method with the published settings."""

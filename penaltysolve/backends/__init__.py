"""The methods. Each subpackage offers one `BACKEND`."""

"""The one basis, pricing and ratio test, and the dual simplex method on them."""

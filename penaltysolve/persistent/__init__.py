"""A model that is changed and solved again, from the basis and the factors of the last solve."""

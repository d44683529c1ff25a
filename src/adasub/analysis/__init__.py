"""Tools that measure policies and test the theorems on a problem."""

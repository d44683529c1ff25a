"""The engine: the three contracts, and everything that is derived from them."""

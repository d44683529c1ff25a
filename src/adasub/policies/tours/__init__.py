"""Planning routes under a `Tour`: moves on one route, a search over all, and what greedy does with it."""

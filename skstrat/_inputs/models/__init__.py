"""Run a fitted model over the pool, with an adapter for each library."""

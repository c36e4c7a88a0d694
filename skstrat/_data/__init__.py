"""What every layer shares: checked input, the pool, its strata, the record and the result."""

"""From a sample record and a metric to an estimate with its interval."""

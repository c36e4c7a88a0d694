"""The state of an evaluation, and the steps that change it."""

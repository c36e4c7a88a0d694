"""An evaluation's state, how it starts, and the steps that change it."""

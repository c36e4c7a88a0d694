"""Which items to draw next. Cells and strata are two planners behind one protocol."""

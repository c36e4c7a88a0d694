"""From any frame, model or file of predictions to a pool.

`models` builds on `tables`, that on `outputs`, and all of them on `column_names`.
"""

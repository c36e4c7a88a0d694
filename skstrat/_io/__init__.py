"""Files as people save them: predictions and labels in, batches out.

Nothing here knows of sampling or statistics. Each reader turns one format into a ``Table``;
``predictions`` and ``answers`` give a table its meaning.
"""

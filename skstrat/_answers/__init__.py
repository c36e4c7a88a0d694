"""One object for each kind of answer, which parses, stores, shows and compares it."""

"""One file a command, whose ``run`` calls and prints. Its flags are in ``cli/_parser.py``."""

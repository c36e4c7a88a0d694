"""Find the columns of a frame or a file, and read them."""

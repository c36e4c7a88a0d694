"""Items on their way to labellers, in files or on a page, and the answers that come back."""

"""Read what a model answered: its containers, its scales, and the class of each score."""

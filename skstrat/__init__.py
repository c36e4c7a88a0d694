"""Estimate how good a trained model is from few labels."""

__version__ = "0.1.0"

"""Forecasts of the future cells, and their distributions."""

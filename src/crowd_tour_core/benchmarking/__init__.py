"""Comparisons of planners, predictions and forecasts on a recording."""

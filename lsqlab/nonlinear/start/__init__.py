"""Finds a start for `curve_fit` from the model and the data alone.

`guesses` draws values from the data's own scales, `separable` solves for the parameters
that enter linearly and improves the others, and `search` decides what to try next.
"""

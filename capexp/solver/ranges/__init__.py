"""Modelling to generate alternatives, with proofs: the least and the most of each technology that the first
period can build, among the plans that cost at most a *slack* more than the optimum. Start at `search.py`.
"""

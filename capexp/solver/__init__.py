"""Solves a case by decomposition, with proven bounds on its cost. Start reading at `run.py`."""

"""Choosing representative days."""

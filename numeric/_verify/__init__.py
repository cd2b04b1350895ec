"""Checks of the claims of the paper, and of our own."""

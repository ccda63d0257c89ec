"""Loads a user's controller, and carries its code to the workers."""

"""Estimators of how measures move with parameters."""

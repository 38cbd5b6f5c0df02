"""Estimators of which activities and paths are critical."""

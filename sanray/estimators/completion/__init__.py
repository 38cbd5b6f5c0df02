"""Estimators of the completion time's distribution."""

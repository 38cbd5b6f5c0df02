"""Turns a network and a request into blocks of replications and rows of results."""

"""Ladders from the textbook equations to the agents, their verdicts, and the report."""

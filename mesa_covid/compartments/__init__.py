"""Compartment models. Each is one flow table, from which come people, cohorts and the equations."""

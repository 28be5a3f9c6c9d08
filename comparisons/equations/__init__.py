"""The equations of each family.

They read parameters and never the code that moves agents, so agreement between the two is evidence.
"""

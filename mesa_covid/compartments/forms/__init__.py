"""The two forms of a compartment model: an agent per person, or an agent per cohort.

Both simulate the same random process. They are given what they need by the model, and never import it.
"""

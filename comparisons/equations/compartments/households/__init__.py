"""The equations of households, with a variable for each state that one can be in.

Households meet only through the community's force of infection. That is exact when there are many of them (Ball 1999;
House and Keeling 2008).
"""

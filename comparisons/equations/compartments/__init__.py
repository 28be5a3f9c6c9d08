"""The equations of any flow table: its ODE, the same with rates held for a step, and its R₀."""

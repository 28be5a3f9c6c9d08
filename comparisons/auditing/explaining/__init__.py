"""Why a model leaves its equations: the two experiments, the search for a rule, and what each parameter does."""

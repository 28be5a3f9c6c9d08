"""Contact networks: who can infect whom. `forms/contacts.py` spreads infection along them."""

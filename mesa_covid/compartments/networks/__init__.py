"""Contact networks: who can infect whom. `contacts/network.py` spreads infection along them."""

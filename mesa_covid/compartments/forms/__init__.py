"""The two forms of agents. They are the same random process, and differ only in what an agent is."""

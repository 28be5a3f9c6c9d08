"""Who meets whom, as parameters, and the rates of groups such as age bands. Agents and equations share all of it."""

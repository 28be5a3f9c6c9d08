"""Speed and memory, each as a ratio beside a baseline in the same run. `make bench` runs them."""

"""The mean field of the particle model: everyone is equally likely to meet everyone else."""

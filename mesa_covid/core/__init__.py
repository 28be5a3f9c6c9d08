"""What every family of models stands on: people, parameters, schedules, metrics and errors."""

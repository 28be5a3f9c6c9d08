"""COVID-19 agent models for Mesa. The `comparisons` package holds their equations."""

import lazy_loader

__version__ = "0.3.0"

# The exports are listed in `__init__.pyi`. Mesa takes over a second to import, and `--help` should not wait for it.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

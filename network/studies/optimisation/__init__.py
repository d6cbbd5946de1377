"""Search for the values, or the ramp meters' rates, that make a measure least.

    ranges and meters → a point in the unit cube → changes → a trial on each day → a score

`search.py` knows points and scores only, and `optimising.py` puts the parts together.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

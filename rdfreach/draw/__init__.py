"""Pictures and tables of answers. The renderer is imported only when something is drawn."""

from rdfreach.draw.drawable import Drawable

__all__ = ["Drawable"]

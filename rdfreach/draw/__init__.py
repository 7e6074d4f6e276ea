"""Pictures and tables of answers. The renderer is imported only when something is drawn."""

from rdfreach.draw.drawable import Drawable
from rdfreach.draw.tabular import Tabular

__all__ = ["Drawable", "Tabular"]

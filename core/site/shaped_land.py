"""Land as the artist has shaped it: on their own terrain, with drawn or imported water, and level where they build."""

from .first_shaped_land import FirstShapedLand as ShapedLand

__all__ = ["ShapedLand"]

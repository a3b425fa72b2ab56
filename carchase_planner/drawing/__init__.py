"""Pictures of scenarios and plans. Importing this is slow, so commands do it only when needed."""

from .picture import save_picture, save_refusal

__all__ = ["save_picture", "save_refusal"]

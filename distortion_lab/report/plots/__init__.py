"""The plots. Each module draws one kind, on the figure of ``canvas``."""

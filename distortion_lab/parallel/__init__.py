"""Running tasks on local workers or on a cluster."""

"""The local page: a thin layer over `api`, for one user on one machine."""

"""The installed version. The package's top imports everything, so its parts take the version from here."""

from importlib.metadata import version

__version__ = version("wearcast")

"""What the case files of the engineering methods share."""

from pydantic import ConfigDict

from wearcast.config import Config


class NamedConfig(Config):
    """A config whose names may be written as numbers, as those of bearings or of the year that pipe was laid are."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

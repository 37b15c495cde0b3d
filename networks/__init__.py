"""Feeders: reading them, drawing them, and their AC power flow."""

from networks.errors import InputError
from networks.feeder import Feeder
from networks.files import feeder_from_net, read_feeder

__all__ = ["Feeder", "InputError", "feeder_from_net", "read_feeder"]

"""Feeders: reading them, drawing them, and their AC power flow."""

from networks.feeder import Feeder
from networks.files import feeder_from_net, read_feeder
from relight_common.errors import InputError

__all__ = ["Feeder", "InputError", "feeder_from_net", "read_feeder"]

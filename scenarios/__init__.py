"""What is to be planned: a feeder, its faults, sites, roads and a fleet."""

from scenarios.files import read_scenario, scenario_from_data, scenario_to_data
from scenarios.scenario import Scenario

__all__ = ["Scenario", "read_scenario", "scenario_from_data", "scenario_to_data"]

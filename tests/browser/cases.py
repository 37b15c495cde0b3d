from scenarios.files import scenario_from_data


def healthy(**changes):
    """The 33-bus feeder, with a horizon short enough to plan at once."""
    data = {"network": "ieee33", "name": "Test", "spans": 4, "span_minutes": 30}
    return scenario_from_data(data | {"power_flow": "linear", "time_limit_seconds": 100} | changes)


def faults_of(scenario):
    return {(fault.kind, fault.target(scenario.feeder)) for fault in scenario.faults}

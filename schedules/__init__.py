"""Plans: their files and their audit."""

from schedules.files import read_schedule
from schedules.replan import replan_from
from schedules.reports.exports import write_plan
from schedules.schedule import Schedule

__all__ = ["Schedule", "read_schedule", "replan_from", "write_plan"]

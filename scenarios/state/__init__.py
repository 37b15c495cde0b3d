"""What follows from a scenario for each span: its conditions, limits and opening.

The models, the audit, the sheets and the views all read `scenario.states[span]`. A job's end is a
decision, so a plan's states are those of `scenario.with_repairs(schedule.repairs)`.
`scenario.present` is what a plan goes on from: the spans done, corrected by what was observed.
"""

"""Which of the settled repairs an edit leaves standing."""

from scenarios.crews.travel import Visit, driving_minutes, visits_of
from scenarios.model.crews import Repair
from scenarios.scenario import Scenario


def still_settled(before: Scenario, after: Scenario) -> tuple[Repair, ...]:
    """A job that is begun ends when its work time says. What followed it is planned again."""
    now, kept = after.minute_now, []
    visits = {x.repair: x for x in visits_of(before, before.repairs)}
    upset_crews: set[str] = set()
    upset_jobs = {name for name, fault in after.fault.items() if fault != before.fault.get(name)}
    for visit in visits_of(after, after.repairs):
        repair, job = visit.repair, after.fault[visit.repair.fault]
        if repair not in visits:
            kept.append(repair)
        elif (
            repair.crew in upset_crews
            or not upset_jobs.isdisjoint(job.after)
            or (repair.start_minute >= now and _differs(before, after, visits[repair], visit))
        ):
            upset_crews.add(repair.crew)
            upset_jobs.add(repair.fault)
        elif job.work_minutes != before.fault[repair.fault].work_minutes:
            end = repair.start_minute + (job.work_minutes or 0)
            kept.append(repair.model_copy(update={"end_minute": end}))
            upset_crews.add(repair.crew)
        else:
            kept.append(repair)
    return tuple(kept)


def _differs(before: Scenario, after: Scenario, old: Visit, new: Visit) -> bool:
    job, crew = new.repair.fault, new.repair.crew
    facts = [
        (visit, x.fault[job], x.crew[crew], driving_minutes(x, visit.origin, job, visit.leaves))
        for x, visit in ((before, old), (after, new))
    ]
    return facts[0] != facts[1]

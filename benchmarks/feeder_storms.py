"""Seeded storms on any feeder, and seeded OpenDSS feeders with the equipment of real ones."""

import random
from typing import Any

from networks.feeder import Feeder
from networks.primary import normal_hops


def storm_on(feeder: Feeder, seed: int, faults: int = 5, spans: int = 6) -> dict[str, Any]:
    """Lines down with a site beyond most of them, and a fleet that can serve part of the dark."""
    draw = random.Random(seed)
    hops = normal_hops(feeder)
    beyond = {bus.id: bus.kw for bus in feeder.buses}
    for bus, parent, _ in reversed(hops):
        beyond[parent] += beyond[bus]
    total = sum(load.kw for load in feeder.loads)
    lines = [hop for hop in hops if hop[2].kind == "line" and beyond[hop[0]]]
    worthwhile = [hop for hop in lines if 0.01 * total < beyond[hop[0]] < 0.4 * total] or lines
    hit = draw.sample(worthwhile, min(faults, len(worthwhile)))
    kw = round(max(beyond[bus] for bus, _, _ in hit) * draw.uniform(0.15, 0.5), 1)
    both = ["modules", "generators"]
    module = {"kwh": 2 * kw, "charge_kw": kw, "discharge_kw": kw, "kva": 1.1 * kw, "soc": 0.9}
    generator = {"kw": 2 * kw, "kvar": 1.5 * kw, "kva": 2.5 * kw, "fuel_litres": 3 * kw}
    generator |= {"fuel_capacity_litres": 3 * kw}
    curve = [{"kw": 2 * kw, "litres_per_hour": 0.55 * kw}]
    repairs = ({"repaired_at_minute": 60 * draw.randint(2, spans + 2)} for _ in hit)
    return {
        "spans": spans,
        "span_minutes": 60,
        "faults": [{"kind": "line_down", "line": x.id} | next(repairs) for _, _, x in hit],
        "sites": [
            {"id": "yard", "near": hit[0][1], "accepts": [*both, "fuel"]},
            *({"id": f"s{n}", "bus": hop[0], "accepts": both} for n, hop in enumerate(hit[:4])),
        ],
        "modules": [{"id": f"M{n}", "start": "yard", **module} for n in range(3)],
        "carriers": [{"id": "T", "start": "yard", "slots": 2}],
        "generators": [{"id": "G", "start": "yard", **generator, "fuel_curve": curve}],
    }


def opendss_feeder(seed: int, poles: int = 8, homes: int = 1) -> str:
    """A trunk of about so many poles, with laterals of one to three phases and service drops."""
    draw, kw = random.Random(seed), 3000 / poles / homes
    twins = draw.choice((1, 2))
    wire = "r1=0.3 x1=0.4 r0=0.7 x0=1.2 c1=8 c0=4 units=km"
    script = [
        "clear",
        f"new circuit.town{seed} basekv=69 pu={draw.uniform(1, 1.04):.3f} bus1=grid mvasc3=600",
        *(
            f"new transformer.main{n} buses=[grid p0] conns=[delta wye] kvs=[69 12.47] "
            f"kvas=[{4000 // twins} {4000 // twins}] xhl=5"
            for n in range(twins)
        ),
    ]
    phases, regulated = {"p0": ".1.2.3"}, draw.sample(range(1, poles), draw.randint(1, 2))
    for n in range(1, poles):
        pole, trunks = f"p{n}", [bus for bus in phases if len(phases[bus]) > 2]
        is_trunk = n in regulated or draw.random() < 0.55
        above = draw.choice((trunks if is_trunk else list(phases))[-3:])
        nodes = phases[above] if is_trunk or above not in trunks else f".{draw.randint(1, 3)}"
        if n in regulated:
            script += _regulators(f"r{n}", above, draw.choice((1, 3)))
            above = f"r{n}"
        phases[pole], count = nodes, len(nodes) // 2
        ends = f"phases={count} bus1={above}{nodes} bus2={pole}{nodes}"
        size = (
            "switch=yes"
            if draw.random() < 0.25
            else f"{wire} length={draw.uniform(2, 14) / poles:.3f}"
        )
        script.append(f"new line.l{n} {ends} {size} normamps=230 emergamps=300")
        script += _service(pole, nodes, homes, kw * draw.uniform(0.3, 1.2) * (count + 1) / 4, draw)
        if count == 3 and draw.random() < 2.5 / poles:
            script.append(f"new capacitor.c{n} bus1={pole} kv=12.47 kvar={draw.choice((150, 450))}")
            control = f"element=line.l{n} terminal=2 type=voltage ptratio=60 on=119 off=126"
            script += [f"new capcontrol.c{n} capacitor=c{n} {control}"] * draw.randint(0, 1)
    one, other = draw.sample(list(phases)[1:], 2)
    if shared := min(phases[one], phases[other], key=len) * _overlap(phases[one], phases[other]):
        ends = f"phases={len(shared) // 2} bus1={one}{shared} bus2={other}{shared}"
        script.append(f"new line.tie {ends} {wire} length=1 enabled=no")
    return "\n".join([*script, "set voltagebases=[69 12.47 0.48 0.208]", "calcv", ""])


def _overlap(one: str, other: str) -> bool:
    return one in other or other in one


def _regulators(name: str, above: str, count: int) -> list[str]:
    """Jumpers carry the phases that have none."""
    script = []
    for phase in (1, 2, 3):
        unit, ends = f"{name}{'abc'[phase - 1]}", (f"{above}.{phase}", f"{name}.{phase}")
        if phase > count:
            script.append(f"new line.{unit} phases=1 bus1={ends[0]} bus2={ends[1]} switch=yes")
            continue
        rating = "kvs=[7.2 7.2] kvas=[2000 2000] xhl=0.01 %loadloss=0.01"
        script.append(f"new transformer.{unit} phases=1 buses=[{' '.join(ends)}] {rating}")
        script.append(f"new regcontrol.{unit} transformer={unit} winding=2 vreg=123 ptratio=60")
    return script


def _service(pole: str, nodes: str, homes: int, kw: float, draw: random.Random) -> list[str]:
    """Some transformers are overloaded on a normal day."""
    kva = round(kw * homes * draw.uniform(0.65, 2), 1)
    if len(nodes) > 2:
        form = f"buses=[{pole} {pole}x] kvs=[12.47 0.48] kvas=[{kva} {kva}]"
        low, load = "", "kv=0.48"
    else:
        form = f"phases=1 windings=3 buses=[{pole}{nodes} {pole}x.1.0 {pole}x.0.2]"
        form += f" kvs=[7.2 0.12 0.12] kvas=[{kva} {kva} {kva}] xht=2 xlt=1.4"
        low, load = ".1.2 phases=2", "kv=0.208"
    script = [f"new transformer.t{pole} {form} xhl=2 %noloadloss=0.2 %imag=0.5"]
    for home in (f"{pole}h{n}" for n in range(homes)):
        ohm = f"r1={0.3 / kw:.5f} x1={0.1 / kw:.5f} r0={0.3 / kw:.5f} x0={0.1 / kw:.5f}"
        script.append(f"new line.{home} bus1={pole}x{low} bus2={home}{low.split(' ')[0]} {ohm}")
        power = f"kw={kw:.2f} pf=0.95 model={draw.choice((1, 1, 2, 5))}"
        script.append(f"new load.{home} bus1={home}{low} {load} {power}")
    return script

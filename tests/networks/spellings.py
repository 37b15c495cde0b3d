"""One small model, written in the many ways that OpenDSS accepts."""

from random import Random

# Each element's class, name and properties in OpenDSS's own order, so that names can be left out.
ELEMENTS = [
    ("linecode", "code", {"nphases": 3, "r1": 0.4, "x1": 0.5, "r0": 0.9, "x0": 1.4}),
    ("line", "one", {"bus1": "a", "bus2": "b", "linecode": "code", "length": 3}),
    ("line", "two", {"bus1": "b", "bus2": "c", "linecode": "code", "length": 2}),
    ("line", "tie", {"bus1": "a", "bus2": "c", "linecode": "code", "length": 1}),
    ("transformer", "t", {"buses": ["c", "x"], "conns": ["delta", "wye"], "kvs": [12.47, 0.48]}),
    ("load", "b", {"phases": 1, "bus1": "b.2", "kv": 7.2, "kw": 300, "pf": 0.9}),
    ("load", "x", {"phases": 3, "bus1": "x", "kv": 0.48, "kw": 400, "pf": 0.95}),
    ("capacitor", "k", {"bus1": "c", "bus2": "c.0.0.0", "phases": 3, "kvar": [150]}),
]
FIRST = ("nphases", "bus1", "phases")
SHORT = {"linecode": "linec", "length": "len", "phases": "ph", "conns": "conns", "buses": "buse"}
OPENINGS = [
    ["open line.tie 1"],
    ["op line.tie term=2"],
    ["open object=line.tie terminal=1 cond=0"],
    ["disable line.tie"],
    ["line.tie.enabled=no"],
    ["open line.two 1", "open line.tie 2", "clo line.two 1"],
    ["open line.tie 1 1", "open line.tie 1 2", "open line.tie 2 3"],
    ["select line.tie", "~ enabled=false"],
    ["set object=line.tie", "more enabled=n"],
    ["batchedit line.ti.* enabled=no"],
    ["open line.tie t=1", "open line.tie t=2", "close line.tie t=1"],
]
LOADINGS = [
    [],
    ["set loadmult=0.8"],
    ["solve loadmult=1.2"],
    ["set year=4 %growth=5"],
    ["load.x.kw=250"],
    ["edit load.x kva=350"],
    ["edit load.x kw=200,,kw=999"],
    ["new loadshape.s npts=3 mult=(100 450 50) useactual=yes", "edit load.x yearly=s"],
    ["new loadshape.s npts=3 mult=(file=kw.csv)", "~ useactual=t", "load.x.yearly=s"],
    ["new loadshape.s npts=3 csvfile=kw.csv useactual=y", "load.x.yearly=s"],
    ["new loadshape.s npts=3 mult=[file=kw.csv col=2] useactual=y", "load.x.yearly=s"],
    ["new load.twin like=x bus1=x kw=55"],
]
KW = "120,70\n480,310\n60,20\n"


class Speller:
    def __init__(self, seed):
        self.random, self.variables = Random(seed), []

    def files(self):
        """By name. The master is master.dss."""
        choose = self.random.choice
        lines = [line for element in ELEMENTS for line in self.defined(*element)]
        lines += [*choose(OPENINGS), *choose(LOADINGS), "set voltagebases=[12.47, .48]", "calcv"]
        lines = ["new circuit.c basekv=12.47 bus1=a", *self.variables, *lines]
        cut = choose([at for at, line in enumerate(lines) if at and line.startswith("new")])
        include = choose(["redirect rest.dss", 'Redirect "rest.dss"', "compile (rest.dss)"])
        master, rest = [*lines[:cut], include, "solve"], lines[cut:]
        return {"master.dss": self.text(master), "rest.dss": self.text(rest), "kw.csv": KW}

    def text(self, lines):
        remarks = [
            "",
            "",
            " ! new load.z bus1=b kw=9",
            " // kw=5",
            "\n/* open line.one 1\n*/",
            "\n",
        ]
        end = self.random.choice(["\n", "\r\n"])
        return "".join(f"{line}{self.random.choice(remarks)}\n" for line in lines).replace(
            "\n", end
        )

    def defined(self, kind, name, properties):
        choose = self.random.choice
        target = choose([f"{kind}.{name}", f"object={kind}.{name}", f'"{kind}.{name}"'.upper()])
        lines, follows = [f"new {target}"], kind != "transformer"
        for key, value in properties.items():
            if self.random.random() < 0.2:
                lines.append(choose(["~", "more", "m", f"edit {kind}.{name}"]))
                follows = False
            named = choose([key, key.upper(), SHORT.get(key, key)]) + choose(["=", " = "])
            lines[-1] += choose([" ", "\t", "  "] if len(lines[-1].split()) < 3 else [" ", ", "])
            lines[-1] += choose([named, ""] if follows else [named]) + self.spelt(value)
            follows = True
        return lines

    def spelt(self, value, is_inner=False):
        choose = self.random.choice
        if isinstance(value, list):
            opener, closer = choose(["[]", "()", "{}", '""', "''"])
            return opener + choose([" ", ", "]).join(self.spelt(x, True) for x in value) + closer
        if self.random.random() < 0.2:
            self.variables.append(f"var @v{len(self.variables)}={value}")
            return f"@v{len(self.variables) - 1}"
        if isinstance(value, str):
            return choose([value, value.upper(), *[f'"{value}"'] * (not is_inner)])
        return choose([str(value), f"{value:e}", *[f"({value * 2} 2 /)"] * (not is_inner)])

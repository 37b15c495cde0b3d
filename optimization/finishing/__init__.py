"""From a raw solution to a plan that crews can carry out.

1. With the loads held, drop needless trips, pumping, charging and reactive power.
2. Keep every line as it was, unless it must change or that spares several load switches.
3. Give each island one source, at 1 pu where that fits.
4. Replay each span in AC, turn what was missed into margins, and dispatch the same routes again
   until the sources give what was planned. An island that cannot be mended is given up.
"""

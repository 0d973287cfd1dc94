"""Days of the measured feeder with a ceiling that falls at 20:00, each of which could be met with foresight."""
import csv
import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np
from numpy.typing import NDArray

from harness import Edge, row
from service import BATTERY, PLANT
from solver import MEASURED

Day = NDArray[np.float64]
FEEDER = MEASURED.parent / "data/epfl-feeder-2016.csv"
PCT_PER_KW, EFFICIENCY, EVENING = 100 / 12 / 560, 0.985, slice(239, None)


def whole_days() -> dict[date, Day]:
    """The load and the available PV power of each day that has no gap."""
    days: dict[date, list[tuple[float, float]]] = defaultdict(list)
    with FEEDER.open() as file:
        for line in csv.DictReader(file):
            if line["load_kw"] and line["ghi_w_m2"]:
                ghi = float(line["ghi_w_m2"])
                days[date.fromisoformat(line["time"][:10])].append((float(line["load_kw"]), 0.9 * 13 * ghi / 1000 if ghi > 5 else 0))
    return {day: np.array(rows).T for day, rows in days.items() if len(rows) == 288}


def cases(edge: Edge) -> Iterator[str]:
    """Writes each case's series, and gives its soc_limits. The forecast is the mean of five like days, as it is and without its bias."""
    days = whole_days()
    for day, (load, sun) in days.items():
        like = [days[past] for past in days if past < day and (past.weekday() > 4) == (day.weekday() > 4)][-12:]
        if len(like) < 5:
            continue
        expected = np.mean([past[0] for past in sorted(like, key=lambda past: abs(past[1].sum() - sun.sum()))[:5]], axis=0)
        expected_sun = np.convolve(sun, np.ones(24) / 24, "same")
        for forecast in (expected, expected + 2 - np.mean(expected - expected_sun - load + sun)):
            battery_kw = forecast - expected_sun - load + sun
            soc = 50 + PCT_PER_KW * np.cumsum(np.where(battery_kw > 0, battery_kw * EFFICIENCY, battery_kw / EFFICIENCY))
            if soc.min() < 13 or soc.max() > 88 or (soc - 0.8 * PCT_PER_KW * np.cumsum(sun)).min() < 11:
                continue
            for name, heading, columns in (("plan", "power_kw", [forecast - expected_sun]),
                                           ("forecast", "load_kw,pv_available_kw", [forecast, expected_sun]),
                                           ("measured", "load_kw,pv_available_kw", [load, sun])):
                edge.write(f"{name}.csv", f"time,{heading}\n" + "".join(
                    f"{day}T{j // 12:02}:{j % 12 * 5:02}:00Z,{','.join(f'{column[j]:.3f}' for column in columns)}\n" for j in range(288)))
            # Curtailing this share of the day's sun is enough.
            for share in (0.2, 0.35):
                if (ceiling := soc[EVENING].max() - share * PCT_PER_KW * sun.sum()) >= 25:
                    yield f"soc_limits = [{{ from = {day}T20:00:00Z, max_pct = {ceiling:.1f} }}]\n"


def ceilings(edge: Edge) -> None:
    if not FEEDER.exists():
        print(f"Skipped the falling ceilings: {FEEDER} is missing.")
        return
    files = 'plan.file = "plan.csv"\nforecast.file = "forecast.csv"\nsimulation.measured = "measured.csv"\n'
    row("ceiling_margin_pct", "cases", "under 0.32 kW", "off plan kWh", "curtailed kWh", "over ceiling")
    for margin in (None, 2, 20):
        runs = []
        for limits in cases(edge):
            stated = "" if margin is None else f"ceiling_margin_pct = {margin}\n"
            site = edge.write("site.toml", f"{files}{PLANT}{BATTERY}{limits}{stated}")
            edge.run("simulate", "--site", site, "--mode", "coordinated", "--out", "out")
            runs.append(json.loads((edge.folder / "out/summary.json").read_text()))
        row(str(margin), len(runs), sum(run["rmse_kw"] < 0.32 for run in runs),
            *(float(np.mean([run[key] for run in runs])) for key in ("deviation_kwh", "curtailed_kwh")),
            sum(run["soc_violation_pct"] > 0 for run in runs))

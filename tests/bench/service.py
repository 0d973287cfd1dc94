"""Replay, planning and the running service."""
import http.client
import json
import math
import os
import random
import re
import statistics
import time
from contextlib import ExitStack
from datetime import datetime, timedelta, timezone
from pathlib import Path

from harness import Edge, free_port, row, start
from solver import MEASURED

START = datetime(2020, 1, 1, tzinfo=timezone.utc)
BATTERY = '[[battery]]\nname = "bess"\ncapacity_kwh = 560\npower_kw = 720\n'
PLANT = '[[pv]]\nname = "roof"\npeak_kw = 13\n'


def write_days(edge: Edge, days: int, first: datetime = START) -> None:
    """A feeder whose load wanders about its plan, at 5 minutes."""
    draw, error = random.Random(1), 0.0
    files = {"plan": ["time,power_kw"], "measured": ["time,load_kw,pv_available_kw"], "history": ["time,load_kw,ghi_w_m2,air_temp_c"]}
    for j in range(288 * days):
        stamp, wave = f"{first + timedelta(minutes=5 * j):%Y-%m-%dT%H:%M:%SZ}", -math.cos(math.pi * j / 144)
        error = 0.98 * error + draw.gauss(0, 2)
        files["plan"].append(f"{stamp},{150 + 50 * wave - 10 * max(0, wave):.2f}")
        files["measured"].append(f"{stamp},{150 + 50 * wave + error:.2f},{11 * max(0, wave):.2f}")
        files["history"].append(f"{stamp},{150 + 50 * wave + error:.2f},{850 * max(0, wave):.0f},{12 + 5 * wave:.1f}")
    for name, lines in files.items():
        edge.write(f"{name}.csv", "\n".join(lines))


def replay(edge: Edge) -> None:
    def simulate(site: str, runs: int) -> list[float]:
        results = [edge.measure("simulate", "--site", site, "--mode", "coordinated", "--out", "out") for _ in range(runs)]
        summary = json.loads((edge.folder / "out/summary.json").read_text())
        return [*map(statistics.median, zip(*results)), float(summary["admm_iterations_mean"]), float(summary["admm_accuracy_kw"])]

    row("replay", "seconds", "peak MiB", "iterations", "coupling kW")
    if (scenario := MEASURED.parent / "scenarios/bound-drop/site.toml").exists():
        row("bound-drop", *simulate(str(scenario), 7))
    site = edge.write("replay.toml", f'[plan]\nfile = "plan.csv"\n[simulation]\nmeasured = "measured.csv"\n{BATTERY}{PLANT}')
    for days in (1, 30, 365):
        write_days(edge, days)
        row(f"generated, {days} d", *simulate(site, 7 if days == 1 else 1))


def plan(edge: Edge) -> None:
    row("edge plan", "seconds", "peak MiB")
    for years in (1, 10):
        write_days(edge, 365 * years + 1)
        row(f"{years} y of history", *edge.measure(
            "plan", "--site", edge.write("plan.toml", BATTERY + PLANT), "--history", "history.csv", "--weather", "history.csv",
            "--day", f"{START + timedelta(days=365 * years):%Y-%m-%d}", "--soc", "50", "--out", "out.csv"))


def start_site(edge: Edge, owner: ExitStack, control: str = "", aim: str = '[plan]\nfile = "plan.csv"\n',
               http_port: int | None = None) -> tuple[str, Path]:
    """The site file, and the controller's folder in /proc."""
    port = free_port()
    write_days(edge, 4, datetime.now(timezone.utc).replace(minute=0, second=0) - timedelta(hours=1))
    devices = "".join(f'{section}profile = "sunspec"\nlink = "modbus-tcp://127.0.0.1:{port}?unit={unit}"\n'
                      for unit, section in enumerate(["[meter]\n", BATTERY, PLANT], 1))
    page = "" if http_port is None else f"http_port = {http_port}\n"
    site = edge.write("live.toml", f'{control}[service]\nstate_dir = "state"\n{page}{aim}{devices}')
    start(owner, edge.binary, "emulate", "--site", site)
    return site, Path(f"/proc/{start(owner, edge.binary, 'run', '--site', site).pid}")


def figure(file: Path, name: str) -> int:
    return int(re.findall(rf"^{name}:\s+(\d+)", file.read_text(), re.MULTILINE)[0])


def watch_page(port: int, seconds: float) -> None:
    """Asks what an open page asks: the status every 2 s, and the day every 30 s."""
    page = http.client.HTTPConnection("127.0.0.1", port)
    for turn in range(round(seconds / 2)):
        for route in ["/status"] + ["/period"] * (turn % 15 == 0):
            page.request("GET", route)
            page.getresponse().read()
        time.sleep(2)


def live(edge: Edge) -> None:
    """At the default rates, with the page open. EDGE_LIVE_S sets for how long."""
    seconds = float(os.environ.get("EDGE_LIVE_S", "900"))
    with ExitStack() as owner:
        http_port = free_port()
        site, process = start_site(edge, owner, http_port=http_port)

        def cpu_s() -> float:
            return sum(map(int, (process / "stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")

        time.sleep(5)
        before = cpu_s()
        watch_page(http_port, seconds)
        cpu_pct = 100 * (cpu_s() - before) / seconds
        status_s = max(edge.measure("status", "--site", site)[0] for _ in range(20))
        row("live", "% of a core", "peak MiB", "status s", "late p99.9 ms")
        row(f"{seconds:.0f} s", cpu_pct, figure(process / "status", "VmHWM") / 1024, status_s,
            json.loads(edge.run("status", "--json", "--site", site))["tick_late_p999_ms"])


def bill(edge: Edge) -> None:
    """The made-up year, and a minute of the service with five weeks of history, prices and a demand charge."""
    seconds, _ = edge.measure("backtest", "--demo", "--out", "out")
    now = datetime.now(timezone.utc).replace(minute=0, second=0)
    write_days(edge, 35, now - timedelta(days=35))
    (edge.folder / "history.csv").rename(edge.folder / "past.csv")
    prices = (f"{now + timedelta(hours=hour):%Y-%m-%dT%H:%M:%SZ},{100 + 80 * math.sin(hour / 2):.0f}\n" for hour in range(-24, 48))
    edge.write("prices.csv", "time,price_eur_mwh\n" + "".join(prices))
    with ExitStack() as owner:
        _, process = start_site(edge, owner, aim='[tariff]\npeak_per_kw = 10\n[prices]\nfile = "prices.csv"\n'
                                                 '[planner]\nhistory = "past.csv"\n')
        time.sleep(60)
        row("the bill", "a year, s", "decision ms", "service MiB")
        row("", seconds, json.loads((edge.folder / "out/summary.json").read_text())["decision_ms"],
            figure(process / "status", "VmHWM") / 1024)


def disk(edge: Edge) -> None:
    """Intervals of 30 ticks, as by default, but twenty times as fast. The first two, which make the database, are left out."""
    with ExitStack() as owner:
        _, process = start_site(edge, owner, "[control]\npoll_s = 0.05\ntick_s = 0.5\ninterval_s = 15\n")
        time.sleep(37.5 - time.time() % 15)
        before = figure(process / "io", "write_bytes")
        time.sleep(10 * 15)
        row("disk", "MB a day")
        row("from 10 intervals", (figure(process / "io", "write_bytes") - before) / 10 * 288 / 1e6)

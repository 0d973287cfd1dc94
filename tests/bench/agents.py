"""A solve with each resource in a process of its own, through Mosquitto on loopback."""
import asyncio
import json
import threading
import time
from contextlib import ExitStack

from harness import Edge, free_port, row, start
from problems import generate


def delayed(port: int, seconds: float) -> int:
    """A port that leads to another, with a delay each way."""
    async def carry(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
        while data := await source.read(1 << 20):
            loop.call_later(seconds, sink.write, data)

    async def join(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(carry(reader, far_writer), carry(far_reader, writer), return_exceptions=True)

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(join, "127.0.0.1"))
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return int(server.sockets[0].getsockname()[1])


def agents(edge: Edge) -> None:
    row("batteries + plants", "day", "added ms", "rounds", "payload MB", "seconds", "off by kW")
    # The rounds differ much from day to day, so the usual fleet gets several.
    for batteries, plants, day in ((1, 1, 1), *((5, 5, day) for day in range(1, 16)), (1, 99, 1), (50, 50, 1)):
        problem, port = generate(batteries=batteries, plants=plants, seed=day), free_port()
        path, together = edge.write("shared.json", json.dumps(problem)), edge.solve(problem)
        with ExitStack() as owner:
            start(owner, "/usr/sbin/mosquitto", "-c",
                  edge.write("broker.conf", f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"))
            time.sleep(0.3)
            for name in [f"battery{i}" for i in range(batteries)] + [f"pv{i}" for i in range(plants)]:
                start(owner, edge.binary, "agent", "--problem", path, "--resource", name, "--broker", f"mqtt://127.0.0.1:{port}")
            # The delay is between the coordinator and the broker, half each way, so it adds to every round trip.
            for added_ms, way in ((0, port), (50, delayed(port, 0.025))):
                apart = edge.solve(problem, "--broker", f"mqtt://127.0.0.1:{way}")
                off_kw = max(abs(a - b) for key in ("battery_kw", "pv_kw")
                             for pair in zip(apart[key], together[key]) for a, b in zip(*pair))
                row(f"{batteries} + {plants}", day, added_ms, apart["iterations"] + 1, apart["payload_bytes"] / 1e6,
                    apart["solve_us"] / 1e6, off_kw)

"""Usage: python3 tests/bench BINARY [PART...]. docs/performance.md explains the figures."""
import sys
import tempfile
from pathlib import Path

from agents import agents
from ceilings import ceilings
from fleets import fleets
from harness import Edge
from service import bill, disk, live, plan, replay
from solver import growth, speed

PARTS = {part.__name__: part for part in (speed, growth, fleets, replay, ceilings, plan, live, disk, agents, bill)}

if len(sys.argv) < 2 or not set(sys.argv[2:]) <= PARTS.keys():
    sys.exit(f"usage: python3 tests/bench BINARY [{' '.join(PARTS)}]")
for name in sys.argv[2:] or PARTS:
    with tempfile.TemporaryDirectory() as folder:
        PARTS[name](Edge(str(Path(sys.argv[1]).resolve()), Path(folder)))
    print()

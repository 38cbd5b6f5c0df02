"""Stands in for Python under jobs/sanray.sbatch, in a job of several hosts. It starts no Ray: it notes each call."""

import json
import os
import signal
import sys
import time
from pathlib import Path

arguments = sys.argv[2:]  # after -P
roles = {"sanray": "driver", "sanray.execution.remote.head": "head", "ray.scripts.scripts": "worker"}
role = roles.get(arguments[1], "probe")
quiet_home = Path(os.environ["HOME"], "ray_bootstrap_config.yaml").exists()
call = {"arguments": arguments, "environment": dict(os.environ), "pid": os.getpid(), "quiet_home": quiet_home}
Path(f"{role}.draft").write_text(json.dumps(call))
Path(f"{role}.draft").rename(f"{role}.json")

if role == "head":
    Path(arguments[2], "address").write_text("127.0.0.1:1")
if role in ("head", "worker"):
    signal.pause()
if role == "driver":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    deadline = time.monotonic() + 120
    while not Path("status").exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    sys.exit(int(Path("status").read_text()))

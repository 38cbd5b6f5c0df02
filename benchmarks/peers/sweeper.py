"""Time each call of `sanray.sweep` that comes in on a line. Only `--long-way` uses more than the release has."""

import json
import sys
import time
import warnings

import sanray


def serve(long_way):
    warnings.simplefilter("ignore")
    if long_way:
        from sanray.engine import plan

        plan.prune, plan.find_line = lambda *whole: whole, lambda *_: None
    for line in sys.stdin:
        call = json.loads(line)
        network = sanray.load(call.pop("network"), uncertainty=call.pop("uncertainty", None))
        began = time.process_time()
        table = sanray.sweep(network, cluster={"name": "inline", "workers": 1}, **call)
        seconds = time.process_time() - began
        first = table.slice(0, table.num_rows // (table["point"][-1].as_py() + 1))
        print(json.dumps([seconds, first["estimate"].to_pylist()]), flush=True)


if __name__ == "__main__":
    serve("--long-way" in sys.argv)

"""Calls the functions of the modules beside this file for the benchmark: one line of JSON in, one line out.

Arrays travel as raw files in the folder that the first argument names.
"""
import importlib
import itertools
import json
import os
import sys
import time
import traceback


def version_of(module):
    try:
        return str(getattr(importlib.import_module(module), "__version__", ""))
    except ImportError:
        return None


def folder_of(module):
    return os.path.dirname(importlib.import_module(module).__file__)


def decode(value):
    if "ndarray" not in value:
        return value
    import numpy
    return numpy.fromfile(value["ndarray"], value["dtype"]).reshape(value["shape"])


def answer(line, folder):
    numbers = itertools.count()

    def encode(array):
        if array.ndim == 0:
            return array.item()
        path = os.path.join(folder, f"result-{next(numbers)}")
        array.astype("f8").tofile(path)
        return {"ndarray": path}

    try:
        request = json.loads(line, object_hook=decode)
        function = getattr(importlib.import_module(request["module"]), request["function"])
        start = time.perf_counter()
        value = function(*request["arguments"])
        return json.dumps({"seconds": time.perf_counter() - start, "value": value}, default=encode, allow_nan=False)
    except Exception:
        return json.dumps({"error": traceback.format_exc()})


if __name__ == "__main__":
    # Whatever a peer prints, from Python or from C, must stay out of the replies.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    print("ready", file=replies, flush=True)
    for line in sys.stdin:
        print(answer(line, sys.argv[1]), file=replies, flush=True)

"""Take the example through the app at the given address, as its page would. `check-install` runs this."""

import json
import sys
import time
from urllib.request import ProxyHandler, Request, build_opener


def call(path, body=None):
    request = Request(sys.argv[1] + path, body, {"Content-Type": "application/json"})
    with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
        return response.read()


assert b"Make the plan" in call("") and call("app.js") and call("app.css")
names = ("piping-register.csv", "piping.yaml")
files = [json.loads(call(f"files?name={name}", call(f"example/{name}")))["token"] for name in names]
form = json.dumps({"files": files}).encode()
assert json.loads(call("preview", form))["tables"]
address = "runs/" + json.loads(call("runs", form))["token"]
while not (run := json.loads(call(address)))["done"]:
    time.sleep(0.5)
assert run["problem"] is None, run["problem"]
assert b"Overhaul plan" in call(f"{address}/html") and call(f"{address}/xlsx").startswith(b"PK")

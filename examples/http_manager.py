"""Sends a file of orders to a coordinator over HTTP, and confirms each load and unload at once.

    carchase simulate examples/plant.yaml --web 8080 --real-time-factor 10
    python3 examples/http_manager.py http://127.0.0.1:8080 examples/plant_orders.csv

It needs only the standard library. The token, if there is one, comes from CARCHASE_WEB_TOKEN.
Each order has a key, so sending it again is harmless. That is all that it takes to survive a
restart of the coordinator, or of this program.
"""

import argparse
import csv
import http.client
import json
import os
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path
from typing import Any

POLL_SECONDS = 0.5
ENDED = ("succeeded", "aborted", "cancelled")


class RefusedError(Exception):
    """The coordinator has refused a request, and would refuse it again."""


def post(url: str, body: dict[str, Any], patience: float) -> Any:
    """Tries again while the coordinator is away or busy, for up to `patience` seconds."""
    headers = {"Content-Type": "application/json"}
    if token := os.environ.get("CARCHASE_WEB_TOKEN"):
        headers["Authorization"] = f"Bearer {token}"
    request = urllib.request.Request(url, json.dumps(body).encode(), headers)
    deadline = time.monotonic() + patience
    while True:
        try:
            with urllib.request.urlopen(request, timeout=30) as answer:
                return json.load(answer)
        except urllib.error.HTTPError as error:
            cause = error.read().decode(errors="replace").strip()
            if error.code in (401, 403):
                sys.exit(cause)
            if error.code != 429 and error.code < 500:
                raise RefusedError(cause) from error
        except (OSError, http.client.HTTPException) as error:
            cause = str(error)
        if time.monotonic() > deadline:
            sys.exit(f"the coordinator has taken no request for {patience:g} s: {cause}")
        time.sleep(POLL_SECONDS)


def job_of(order: dict[str, str]) -> dict[str, Any]:
    dwell = float(order.get("dwell") or 0)
    return {
        "key": order["key"],
        "needs": (order.get("needs") or "").split(),
        "priority": int(order.get("priority") or 0),
        "stops": [
            {"station": order["pickup"], "action": "load", "load": "pick", "dwell": dwell},
            {"station": order["drop"], "action": "unload", "load": "drop", "dwell": dwell},
        ],
    }


def advance(jobs_url: str, wanted: dict[str, Any], patience: float) -> str:
    """Returns the job's state. The same request submits a new job, and shows a known one."""
    key = wanted["key"]
    try:
        job = post(jobs_url, wanted, patience)
    except RefusedError as error:
        print(f"{key} refused: {error}", flush=True)
        return "aborted"
    if job["action"]:
        url = f"{jobs_url}/{urllib.parse.quote(key, safe='')}/confirm"
        try:
            post(url, {"stop": job["stops_done"], "ok": True}, patience)
            print(f"{key}: {job['robot']} has done its {job['action']}", flush=True)
        except RefusedError as error:
            # A coordinator without a state file has restarted. The next round sends the job anew.
            print(f"{key} could not be confirmed: {error}", flush=True)
    if job["state"] in ENDED:
        print(f"{key} {job['state']} {job['detail']}".strip(), flush=True)
    return str(job["state"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("url", help="the coordinator's address, such as http://127.0.0.1:8080")
    parser.add_argument("orders", type=Path, help="CSV with the columns key, pickup and drop")
    parser.add_argument("--patience", type=float, default=300, help="seconds to wait for a restart")
    args = parser.parse_args()
    with args.orders.open(newline="", encoding="utf-8") as file:
        jobs = [job_of(order) for order in csv.DictReader(file)]
    jobs_url, count, succeeded = f"{args.url.rstrip('/')}/api/v1/jobs", len(jobs), 0
    while jobs:
        states = [advance(jobs_url, job, args.patience) for job in jobs]
        succeeded += states.count("succeeded")
        jobs = [job for job, state in zip(jobs, states, strict=True) if state not in ENDED]
        time.sleep(POLL_SECONDS)
    print(f"{succeeded} of {count} orders succeeded")
    return 0 if succeeded == count else 1


if __name__ == "__main__":
    sys.exit(main())

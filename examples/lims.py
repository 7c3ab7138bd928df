"""Send a day's assays to mutrate and store the rates, as a LIMS would.

Usage: python examples/lims.py [URL]
"""

import os
import sys
import time

import httpx

ASSAYS = [  # simulated
    {"name": "A-101", "counts": [3, 12, 0, 5, 41, 7, 2, 9, 1, 16, 4, 230], "final_cells": 2.0e8},
    {"name": "A-102", "counts": [48, 95, 31, 260, 57, 72, 39, 118, 44, 910], "final_cells": 1.5e8},
]

url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
key = os.environ.get("MUTRATE_API_KEY")

with httpx.Client(base_url=url, headers={"X-API-Key": key} if key else {}, timeout=600) as client:
    for _ in range(5):  # the service keeps no state, so a request is always safe to repeat
        response = client.post("/estimate/batch", json={"samples": ASSAYS, "delta": 0.05})
        if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
            break
        time.sleep(int(response.headers["Retry-After"]))

if response.is_error:
    sys.exit(f"mutrate refused the request: {response.text}")

for sample in response.json()["samples"]:
    if "error" in sample:
        print(f"{sample['name']}: failed. {sample['error']['detail']}")
        continue
    rate = sample["mutation_rate"]
    print(f"{sample['name']}: {rate['value']:.3g} [{rate['ci_low']:.3g}, {rate['ci_high']:.3g}]")
    for warning in sample["warnings"]:  # store these with the rate
        print(f"  {warning['code']}: {warning['message']}")

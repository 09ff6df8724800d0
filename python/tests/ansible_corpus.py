"""Renders each template under a folder with its role's defaults, plainly and traced.

It fails if an output differs, a copy is wrong, or under 95% of the text is copies. With `--time` it
compares how long the two take.
"""

import datetime
import json
import random
import re
import sys
import time
from pathlib import Path

from checking import check

import spantrail_jinja
from spantrail_jinja.ansible_host import Ansible
from spantrail_jinja.origins import Source

FIXED = {"template_run_date": datetime.datetime(2020, 1, 1)}


def source(path):
    return Source(str(path), path.read_bytes().decode())


def templates():
    root = Path(sys.argv[1])
    for path in sorted(root.rglob("*")):
        if path.is_file() and (path.suffix == ".j2" or "templates" in path.relative_to(root).parts[:-1]):
            folders = [it.parent for it in path.parents if it.name == "templates"]
            yield path, folders[0] if folders else path.parent


def prepare(ansible, path, role, is_traced):
    variables = dict(FIXED)
    for file in sorted([*role.glob("defaults/main.y*ml"), *role.glob("defaults/main/*")]):
        variables.update(ansible.load(source(file)) or {})
    environment, render = ansible.prepare(source(path), variables, [str(role), str(path.parent)], {})
    if is_traced:
        spantrail_jinja.install(environment)
    random.seed(0)
    return render


def main():
    ansible, counts, cases = Ansible(), dict.fromkeys(["found", "equal", "characters", "copied"], 0), []
    for path, role in templates():
        counts["found"] += 1
        try:
            if re.search(r"\b(lookup|query|q)\s*\(", source(path).text):
                continue
            expected = prepare(ansible, path, role, False)()
        except Exception:
            continue
        text = prepare(ansible, path, role, True)()
        assert text == expected, path
        # A text that is only the line break that Ansible puts back has no template's piece.
        if isinstance(text, str) and text.strip():
            recording = spantrail_jinja.record(text)
            assert not any(it["path"].startswith("<") for it in recording["sources"][:1]), path
            counts["copied"] += check(recording, text)
            counts["characters"] += len(text)
            counts["equal"] += 1
            cases.append((path, role))
    if "--time" in sys.argv:
        counts["traced_time_as_share_of_plain"] = time_ratio(ansible, cases)
    print(json.dumps(counts))
    assert counts["equal"] >= 20 and counts["copied"] >= 0.95 * counts["characters"]


def time_ratio(ansible, cases):
    """The two take turns, and each template's best of five counts. A traced run includes its recording."""
    totals = [0, 0]
    for path, role in cases:
        best = [1e9, 1e9]
        for is_traced in [False, True] * 5:
            render = prepare(ansible, path, role, is_traced)
            start = time.perf_counter()
            text = render()
            if is_traced:
                spantrail_jinja.record(text)
            best[is_traced] = min(best[is_traced], time.perf_counter() - start)
        totals = [total + own for total, own in zip(totals, best)]
    return round(totals[1] / totals[0], 2)


if __name__ == "__main__":
    main()

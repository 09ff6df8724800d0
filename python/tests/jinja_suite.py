"""Runs Jinja2's own tests with the recorder and without it, and compares every render."""

import json
import os
import subprocess
import sys
import tempfile

import jinja2


def run(folder, is_traced):
    with tempfile.NamedTemporaryFile("r") as log:
        command = [sys.executable, "-m", "pytest", "-q", "-p", "suite_plugin", "-p", "no:cacheprovider", "tests"]
        variables = {**os.environ, "TRACED": str(int(is_traced)), "RENDER_LOG": log.name}
        subprocess.run(command, cwd=folder, env=variables, stdout=subprocess.DEVNULL, check=False)
        return json.load(log)


def main():
    plain, traced = (run(sys.argv[1], is_traced) for is_traced in (False, True))
    differing = [name for name, test in plain["tests"].items() if traced["tests"].get(name) != test]
    renders = sum(len(test["renders"]) for test in plain["tests"].values())
    print(f"Jinja2 {jinja2.__version__}: {len(plain['tests'])} tests, {renders} renders, {len(differing)} tests differ")
    assert renders > 800 and not differing, [(it, plain["tests"][it], traced["tests"].get(it)) for it in differing]
    # Templates that were compiled ahead can't be traced, and say so.
    assert all("TestModuleLoader" in name for name in traced["untraced"]), traced["untraced"]


if __name__ == "__main__":
    main()

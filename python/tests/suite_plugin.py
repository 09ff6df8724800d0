"""A plugin for pytest that logs every render of Jinja2's own tests, with the recorder or without it."""

import json
import os
import random
import re

import jinja2
import pytest
from checking import check

import spantrail_jinja

IS_TRACED = os.environ["TRACED"] == "1"
log = {}
current = []
untraced = []


def note(result):
    current.append(re.sub(r"0x[0-9a-f]+|memory:[0-9a-f]+", "ADDRESS", f"{type(result).__name__} {result}"))
    if IS_TRACED and isinstance(result, str):
        try:
            check(spantrail_jinja.record(result), result)
        except spantrail_jinja.NotTraced:
            untraced.append(os.environ["PYTEST_CURRENT_TEST"])
    return result


def pytest_configure():
    init, render, render_async = (
        jinja2.Environment.__init__,
        jinja2.Template.render,
        jinja2.Template.render_async,
    )

    def traced_init(self, *args, **kwargs):
        init(self, *args, **kwargs)
        spantrail_jinja.install(self)

    @jinja2.utils.internalcode
    def logged(*args, **kwargs):
        return note(render(*args, **kwargs))

    async def logged_async(*args, **kwargs):
        return note(await render_async(*args, **kwargs))

    if IS_TRACED:
        spantrail_jinja.install(jinja2.Environment())
        jinja2.Environment.__init__ = traced_init
    jinja2.Template.render, jinja2.Template.render_async = logged, logged_async


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item):
    random.seed(0)
    current.clear()
    outcome = yield
    log[item.nodeid] = {"renders": list(current), "passed": outcome.excinfo is None}


def pytest_unconfigure():
    with open(os.environ["RENDER_LOG"], "w") as file:
        json.dump({"tests": log, "untraced": untraced}, file)

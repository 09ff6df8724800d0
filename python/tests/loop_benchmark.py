"""Times a loop of 10,000 turns: rendered plainly, recorded, and under sqlfluff's tracer."""

import time

import jinja2
from sqlfluff.core import FluffConfig
from sqlfluff.core.templaters import JinjaTemplater

import spantrail_jinja

SOURCE = "select\n{% for n in range(10000) %}  column_{{ n }},\n{% endfor %}  1 from t\n"


def plain():
    return jinja2.Environment(keep_trailing_newline=True).from_string(SOURCE).render()


def recorded():
    text = spantrail_jinja.install(jinja2.Environment(keep_trailing_newline=True)).from_string(SOURCE).render()
    spantrail_jinja.record(text)
    return text


def by_sqlfluff():
    config = FluffConfig(overrides={"dialect": "ansi"})
    return JinjaTemplater().process(in_str=SOURCE, fname="a.sql", config=config)[0].templated_str


def main():
    best = dict.fromkeys([plain, recorded, by_sqlfluff], 1e9)
    for work in [*best] * 5:
        start = time.perf_counter()
        text = work()
        best[work] = min(best[work], time.perf_counter() - start)
        assert text == plain()
    for work, seconds in best.items():
        print(f"{work.__name__}: {seconds * 1000:.1f} ms, {seconds / best[by_sqlfluff]:.2f} of sqlfluff's time")


if __name__ == "__main__":
    main()

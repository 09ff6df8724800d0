"""Records where each piece of a rendered Jinja2 template was typed.

    spantrail_jinja.install(environment)
    text = environment.get_template("app.yaml.j2").render(spantrail_jinja.load("prod.yml"))
    spantrail_jinja.write(text, "app.yaml")  # and app.yaml.map

Jinja2 does all of the rendering. Each module uses only those above it:

    origins      pieces, frames, and the table that knows a string by its identity
    spelling     the pieces of a literal, through its quotes and escapes
    trees        the place of each value in JSON or YAML
    dumps        the pieces of data that is written as those
    following    the pieces of a string that was made from others
    lexing       the place of each token
    extents      the place of each node
    runtime      what a compiled template calls
    generator    the code generator that writes those calls
    environment  `install`
    variables    `load`
    recording    `record` and `write`
    errors       the place of an exception
    ansible_host, tool   what the `spantrail` command runs
"""

from .environment import UnsupportedJinja, install
from .recording import NotTraced, record, write
from .variables import load

__all__ = ["NotTraced", "UnsupportedJinja", "install", "load", "record", "write"]

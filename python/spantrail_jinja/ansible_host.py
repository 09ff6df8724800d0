"""Renders as Ansible's `template` action does, with the installed Ansible."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from jinja2 import Environment

from .lexing import WHOLE_FILE
from .origins import Source, copied, remember
from .runtime import LAST, adopted
from .variables import parse

# The options that the action has.
OPTIONS = (
    *("block_start_string", "block_end_string", "variable_start_string", "variable_end_string"),
    *("comment_start_string", "comment_end_string", "trim_blocks", "lstrip_blocks", "newline_sequence"),
)


def _following(template: Callable[..., Any]) -> Callable[..., Any]:
    """A variable's value is a template too, and Ansible copies what that renders."""

    def traced(*arguments: Any, **options: Any) -> Any:
        before = LAST.get()
        result = template(*arguments, **options)
        return result if LAST.get() is before else adopted(result)

    return traced


class Ansible:
    def __init__(self) -> None:
        from ansible import template
        from ansible.parsing.dataloader import DataLoader
        from ansible.plugins import loader

        # Before 2.15, importing did this.
        if hasattr(loader, "init_plugin_loader") and not loader.AnsibleCollectionConfig.collection_finder:
            loader.init_plugin_loader()
        self._module, self._loader = template, DataLoader()
        # From 2.19 on, text is a template only if it is marked as trusted.
        self._has_trust = hasattr(template, "trust_as_template")

    def load(self, source: Source) -> Any:
        text = self._module.trust_as_template(source.text) if self._has_trust else source.text
        data = self._loader.load(text, file_name=os.path.abspath(source.path))
        return data and parse(source, data)

    def prepare(
        self, main: Source, variables: dict[str, Any], folders: list[str], options: dict[str, Any]
    ) -> tuple[Environment, Callable[[], Any]]:
        """Returns the environment, which is not yet traced, and what renders."""
        folders = [os.path.abspath(folder) for folder in folders]
        search = [it for folder in folders for it in (os.path.join(folder, "templates"), folder)]
        variables = {**self._own_variables(main), "ansible_search_path": folders, **variables}
        templar = self._module.Templar(self._loader).copy_with_new_env(searchpath=search, available_variables=variables)
        text = self._module.trust_as_template(main.text) if self._has_trust else main.text
        text = remember(text, copied(main, 0, len(main.text)))
        WHOLE_FILE.set(text)
        engine = templar._engine if self._has_trust else templar
        engine.template = _following(engine.template)
        if self._has_trust:
            overrides = {"trim_blocks": True, **options}
            return (
                engine.environment,
                lambda: templar.template(text, escape_backslashes=False, overrides=overrides),
            )
        vars(templar.environment).update(options)
        return templar.environment, lambda: templar.do_template(text, escape_backslashes=False)

    def _own_variables(self, main: Source) -> dict[str, Any]:
        """`ansible_managed`, `template_path` and the like. They need a file."""
        if not os.path.isfile(main.path):
            return {}
        if self._has_trust:
            from ansible._internal._templating._template_vars import generate_ansible_template_vars as own
        else:
            own = self._module.generate_ansible_template_vars
        return dict(own(main.path, os.path.abspath(main.path)))

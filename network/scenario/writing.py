"""A document as the text of a file that loads to the same scenario."""

import json
from collections.abc import Mapping
from typing import Any

import yaml


def as_text(document: Mapping[str, Any], *, as_json: bool = False) -> str:
    if as_json:
        return json.dumps(document, indent=2) + "\n"
    # One line for each road, as people write them.
    return yaml.safe_dump(
        document, sort_keys=False, allow_unicode=True, default_flow_style=None, width=200
    )

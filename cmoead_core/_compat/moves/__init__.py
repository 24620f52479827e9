"""Where the modules and names of earlier releases went. Each file here may have two tables.

HOMES: an old module, and the modules that have its names now. One that still exists lists only the others.
A home may itself have moved since. For example `{"study.backlog": ("study.workers",)}`.

RENAMED: a module, and the new spelling of each name in it that changed: `{"study.store": {"Survey": "StoreStatus"}}`.
"""

from importlib import import_module
from pkgutil import iter_modules

HOMES: dict[str, tuple[str, ...]] = {}
RENAMED: dict[str, dict[str, str]] = {}

for _file in iter_modules(__path__):
    _tables = vars(import_module(f"{__name__}.{_file.name}"))
    for _old, _homes in _tables.get("HOMES", {}).items():
        HOMES[_old] = (*HOMES.get(_old, ()), *_homes)
    for _module, _names in _tables.get("RENAMED", {}).items():
        RENAMED[_module] = RENAMED.get(_module, {}) | _names

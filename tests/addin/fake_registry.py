"""A module like winreg, over a dict by hive, view, key and name."""

import contextlib
from types import SimpleNamespace


def fake_winreg(values):
    def query(opened, name):
        try:
            return values[*opened, name], 1
        except KeyError:
            raise FileNotFoundError from None

    def nth(items, index):
        if index >= len(items):
            raise OSError
        return items[index]

    def subkeys(opened):
        below = (key for *own, key, _ in values if tuple(own) == opened[:2])
        prefix = opened[2] + "\\"
        return sorted(
            {k.removeprefix(prefix).split("\\")[0] for k in below if k.startswith(prefix)}
        )

    return SimpleNamespace(
        EnumKey=lambda opened, index: nth(subkeys(opened), index),
        EnumValue=lambda opened, index: nth(
            [one[3:] for one in values if one[:3] == opened], index
        ),
        HKEY_CURRENT_USER="user",
        HKEY_LOCAL_MACHINE="machine",
        KEY_READ=0,
        KEY_WOW64_64KEY=64,
        KEY_WOW64_32KEY=32,
        OpenKey=lambda hive, key, _, view: contextlib.nullcontext((hive, view, key)),
        QueryValueEx=query,
    )

"""The policies of Windows that can keep the add-in from Python, as the registry has them."""

from collections.abc import Iterator
from typing import NamedTuple

from xlpension_udfs.addin import windows

_DEFENDER = (
    r"SOFTWARE\Policies\Microsoft\Windows Defender",
    r"SOFTWARE\Microsoft\Windows Defender",
)
_REDUCTION = r"Windows Defender Exploit Guard\ASR"
_INTUNE = rf"{_DEFENDER[0]}\Policy Manager"
_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": (
        "Block all Office applications from creating child processes",
        "Excel cannot start Python",
    ),
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": (
        "Block Win32 API calls from Office macros",
        "the add-in cannot load xlwings' DLL",
    ),
    "01443614-cd74-433a-b99e-2ecdc07bfc25": (
        "Block executable files from running unless they meet a prevalence, age, or trusted list "
        "criterion",
        "Python may not start",
    ),
}
_CERTAIN = 2  # the first rules always hit; the last depends on what Microsoft knows of a file
_BLOCK, _WARN = "1", "6"
_APPLOCKER = r"SOFTWARE\Policies\Microsoft\Windows\SrpV2"
_COLLECTIONS = {"Exe": "programs", "Dll": "DLLs"}


class Policy(NamedTuple):
    """`certain` unless an exception, which is not read, may let xlpension through."""

    text: str
    certain: bool


def _state(rule: str) -> str:
    """Group Policy goes before Intune, and that before the computer's own setting."""
    listed = str(windows.registered(_INTUNE, "ASRRules") or "").lower().split("|")
    from_intune = dict(one.partition("=")[::2] for one in listed).get(rule)
    group, own = (windows.registered(rf"{root}\{_REDUCTION}\Rules", rule) for root in _DEFENDER)
    return next((str(one).strip() for one in (group, from_intune, own) if one is not None), "0")


def _has_exclusions() -> bool:
    keys = (rf"{root}\{_REDUCTION}\ASROnlyExclusions" for root in _DEFENDER)
    from_intune = ("ASROnlyExclusions", "ASROnlyPerRuleExclusions")
    return any(map(windows.value_names, keys)) or any(
        windows.registered(_INTUNE, name) for name in from_intune
    )


def in_force() -> Iterator[Policy]:
    for number, (rule, (name, effect)) in enumerate(_RULES.items()):
        if (state := _state(rule)) in (_BLOCK, _WARN):
            certain = state == _BLOCK and number < _CERTAIN and not _has_exclusions()
            unless = "" if certain else ", unless there is an exception for it"
            yield Policy(f'Defender\'s rule "{name}" is on, so {effect}{unless}.', certain)
    for collection, what in _COLLECTIONS.items():
        key = rf"{_APPLOCKER}\{collection}"
        # A collection with rules is enforced unless it says that it only audits.
        if windows.subkeys(key) and windows.registered(key, "EnforcementMode") != 0:
            yield Policy(f"AppLocker lets only listed {what} run.", certain=False)

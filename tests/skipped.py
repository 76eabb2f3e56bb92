"""Where the publishers' files come from, and the one line that sums up the skipped tests."""

import os
from pathlib import Path

SHARED = Path(os.environ.get("XLPENSION_SHARED", Path(__file__).parents[2] / "shared"))
FILES = "the publisher's file "
# By how the names of their files start.
PUBLISHERS = {
    "actuarieelgenootschap.nl": ("mortality/AG", "mortality/GB"),
    "dnb.nl": ("curves/DNB", "scenarios/"),
    "eiopa.europa.eu": ("curves/EIOPA",),
    "opendata.cbs.nl": ("population/", "mortality/CBS"),
    "mortality.org": ("mortality/HMD",),
    "mort.soa.org": ("mortality/SOA",),
    "Pensioenfonds Hoogovens": ("compensation/hoogovens",),
}


def publisher_of(name):
    return next((who for who, starts in PUBLISHERS.items() if name.startswith(starts)), None)


def summary(reasons):
    """One line for these reasons, of which pytest gives one per skipped test."""
    files, others = set(), set()
    for reason in reasons:
        _, is_file, names = reason.partition(FILES)
        if is_file:
            files.update(names.split(";"))
        else:
            others.add(reason.removeprefix("Skipped: "))
    sources = [
        f"{', '.join(names)} from {who}"
        for who in PUBLISHERS
        if (names := sorted(name for name in files if publisher_of(name) == who))
    ]
    parts = [f"{len(reasons)} skipped."]
    if sources:
        parts.append(
            f"Put these publishers' files in {SHARED / 'data'} (docs/validation.md says how): "
            f"{'; '.join(sources)}."
        )
    if others:
        parts.append(f"Not for want of a file: {'; '.join(sorted(others))}.")
    return " ".join(" ".join(parts).split())

"""The program that the add-in starts. Its argument is the COM class that Excel will ask for."""

import importlib
import sys

from xlpension_udfs.addin import protocol


def main(class_id: str) -> None:
    try:
        # Now, so that a broken installation fails once at the start and not in every cell.
        server = importlib.import_module(protocol.SERVER_MODULE)
        server.xlwings.serve(class_id)
    except Exception as error:
        from xlpension_udfs.calls import fault_log

        fault_log.record(error)
        raise


if __name__ == "__main__":
    main(sys.argv[1])

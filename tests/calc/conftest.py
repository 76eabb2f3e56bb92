import pytest

from calc.office import Office


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    """With the extension, installed as a user would."""
    office = Office(tmp_path_factory.mktemp("Zoë de Vries"))
    assert "Restart LibreOffice" in office.xlpension("install", "--libreoffice")
    return office

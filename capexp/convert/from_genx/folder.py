"""Finding GenX's files, whose letter case differs from one release and one author to the next."""

from pathlib import Path

from capexp.errors import Fault, InputError

ALL_RESOURCES = "Generators_data.csv"  # the one file of resources in the layout of 0.3
MARKS = (ALL_RESOURCES, "resources", "inputs/inputs_p1", "settings/genx_settings.yml")


def entries(folder: Path) -> list[Path]:
    """Without what editors and file managers leave behind."""
    try:
        found = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        message = f"the folder cannot be read ({error.strerror}); check its permissions"
        raise InputError(Fault(message, str(folder))) from None
    return [own for own in found if not own.name.startswith((".", "~"))]


def find(folder: Path | None, *names: str) -> Path | None:
    """The first of these relative paths that exists, best as it is spelt."""
    for name in names if folder else ():
        path = folder
        for part in Path(name).parts:
            matches = [own for own in entries(path) if own.name.lower() == part.lower()] if path else []
            path = next((own for own in matches if own.name == part), matches[0] if matches else None)
        if path:
            return path
    return None


def is_genx(path: Path) -> bool:
    """A project of PyPSA's can have a folder `resources` too, but a network has its buses beside it."""
    return find(path, *MARKS) is not None and find(path, "buses.csv") is None

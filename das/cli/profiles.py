"""Commands for one's own profiles: list, new, check and import."""

from das.cli.options import Json
from das.cli.output import print_json, print_table, show


def list_profiles(as_json: Json = False) -> None:
    """Show the bundled trains, lines, trips and more."""
    from das.folders import bundled_folder
    from das.formats.documents import read_document
    from das.formats.profiles import KINDS, bundled

    found = {
        f"{kind}s": [
            {"name": name, "title": document["name"], "path": str(path)}
            for name, path in bundled(kind).items()
            if isinstance(document := read_document(path), dict)
        ]
        for kind in KINDS
    }
    if as_json:
        print_json(found)
        return
    for kind, entries in found.items():
        if entries:
            print_table(
                kind.capitalize(),
                ["", ""],
                ((entry["name"].ljust(18), entry["title"]) for entry in entries),
            )
    show(f"Their files, to copy and edit, are in {bundled_folder()}")

"""Record what this release promises: python tests/compatibility/record.py api|pickles"""

import json
import pickle
import sys
from pathlib import Path


def main(what):
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from sk_arma._utils._saving import FORMAT_VERSION

    from support.compatibility import FOLDER, answers, fitted_attributes, fitted_objects, public_api

    if what == "api":  # adds names, and never changes one
        path = FOLDER / "public_api.json"
        pinned = json.loads(path.read_text()) if path.exists() else {}
        path.write_text(json.dumps(public_api() | pinned, indent=0) + "\n")
        return
    folder = FOLDER / "pickles" / f"v{FORMAT_VERSION}"
    folder.mkdir(parents=True, exist_ok=True)
    for name, fitted in fitted_objects().items():
        if not (path := folder / f"{name}.pickle").exists():
            path.write_bytes(pickle.dumps(fitted, protocol=4))
            expected = answers(name, fitted) | {"attributes": fitted_attributes(fitted)}
            path.with_suffix(".json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])

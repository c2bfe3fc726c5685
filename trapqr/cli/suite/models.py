"""Finding and reading a suite's models. One that cannot be read costs only its own rows."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass

from trapqr.base.errors import InputError
from trapqr.cli import flags
from trapqr.cli.progress import progress_bar
from trapqr.collection.catalogue import Entry
from trapqr.collection.store import Store
from trapqr.model.problem import Problem


@dataclass(frozen=True)
class Model:
    name: str
    content: Problem | InputError
    known: Entry | None = None


def load_models(sources: Sequence[str | Entry], args: argparse.Namespace) -> list[Model]:
    """Read files and public models. If none can be read, the first one's error is raised."""
    store = Store(args.data) if any(isinstance(source, Entry) for source in sources) else None
    models = []
    with progress_bar("reading", len(sources)) as advance:
        for source in dict.fromkeys(sources):
            name, known = (source, None) if isinstance(source, str) else (source.name, source)
            try:
                known = known or flags.public_entry(name, args.set or "netlib")
                path = (store or Store(args.data)).path(known) if known else name
                if getattr(args, "maximize", False):
                    known = None  # the known answers are minima
                models.append(Model(name, flags.read_model(path, args), known))
            except InputError as error:
                models.append(Model(name, error, known))
            advance(name)
    errors = [model.content for model in models if isinstance(model.content, InputError)]
    if len(errors) == len(models):
        raise errors[0]
    return models

"""`sleepwake examples`: copy out the models, scenarios and tables that the manual uses."""

from pathlib import Path

import click

_PACKAGE = Path(__file__).resolve().parent


@click.command()
@click.argument("directory", metavar="[DIR]", default="docs/examples")
def examples(directory: str) -> None:
    """Copy the example models, scenarios and tables to DIR.

    By default that is docs/examples, where the manual's commands look for them. A file that is there already is kept.
    """
    from symbolic._files import make_directory, replacing

    sources = sorted(path for path in _shipped_folder().iterdir() if path.suffix in (".toml", ".csv"))
    folder = make_directory(directory)
    for source in sources:
        target, content = folder / source.name, source.read_bytes()
        if target.exists() or target.is_symlink():
            is_same = target.is_file() and target.read_bytes() == content
            click.echo(f"kept   {target}" + ("" if is_same else ", which differs from the example"))
            continue
        with replacing(target) as partial:
            partial.write_bytes(content)
        click.echo(f"wrote  {target}")


def _shipped_folder() -> Path:
    """A wheel has the examples inside this package, and a checkout beside the manual."""
    in_a_wheel = _PACKAGE / "examples"
    return in_a_wheel if in_a_wheel.is_dir() else _PACKAGE.parents[1] / "docs" / "examples"

"""Train a model of your own from a folder of recordings.

RECIPE is a YAML file, or one of these:
  units            small GMM units, which also run in the C core; needs words that are said more than once
  free-units       the same from recordings with no labels
  templates        ranks better than units, but not for the C core; needs words that are said more than once
  published-units  units as they were published, to compare with
  posteriors       templates of phone posteriors, and phone HMMs for typed commands; needs transcripts
  encoder-units    the default encoder, with commands of a few dozen bytes

CORPUS holds a sub-folder for each word, or a transcripts.tsv (file, tab, text), or a Common Voice release, or just
recordings.

example:
  edgekws train units my-words --out my-model
  edgekws enroll kitchen "lights on" --model my-model
"""

import argparse
from pathlib import Path

from ..base.errors import EdgeKwsError
from .output import print_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="a recipe's name, or a YAML file")
    parser.add_argument("corpus", metavar="CORPUS", type=Path, help="a folder of recordings")
    parser.add_argument("--out", metavar="MODEL", type=Path, required=True, help="a new folder for the model bundle")
    parser.add_argument("--language", default="", help="the espeak-ng code of the texts' language, where it is needed")
    parser.add_argument(
        "--layout",
        choices=["words", "transcripts", "common-voice", "unlabelled"],
        help="how the corpus is labelled (default: told from its files)",
    )


def run(arguments: argparse.Namespace) -> None:
    try:
        from ..models.corpora import list_corpus
        from ..models.trainers.bundle import train
        from ..models.trainers.recipe import read_recipe
    except ImportError as error:
        raise EdgeKwsError(f"training needs {error.name}; install it with: pip install numba scipy tqdm") from error

    recipe = read_recipe(arguments.recipe)
    bundle = train(recipe, list_corpus(arguments.corpus, arguments.layout, arguments.language), arguments.out).bundle
    size = sum(path.stat().st_size for path in bundle.folder.iterdir())
    print_result(f"wrote {arguments.out} ({size / 1000:.0f} kB); use it with `edgekws enroll --model`")

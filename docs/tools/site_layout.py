"""MkDocs hooks that lay the site out as the repository is, so that one link serves both."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
# The pages, and the files that they may link to.
PUBLISHED = ("README.md", "CITATION.cff", "docs/*", "docs/tools/*.css", "config/*", "workflow/**/*")


def anchor(heading: str, separator: str) -> str:
    """Return a heading's anchor as git hosts make it. MkDocs's own would drop the λ of "λ"."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", separator)


def on_config(config: MkDocsConfig) -> None:
    """Have headings get the anchors that they have on a git host."""
    config.mdx_configs.setdefault("toc", {})["slugify"] = anchor


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Return the theme's files and the published ones, with paths from the repository's root."""
    paths = sorted(path for pattern in PUBLISHED for path in ROOT.glob(pattern) if path.is_file())
    published = [
        File(str(path.relative_to(ROOT)), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in paths
    ]
    return Files([*(file for file in files if file.src_dir != config.docs_dir), *published])

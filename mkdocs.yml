site_name: geneslope
site_description: Genome-wide association with a controlled false discovery rate
# The site then works when opened as files, without a server.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
  navigation_depth: 2
extra_css:
  - docs/tools/site.css
hooks:
  - docs/tools/site_layout.py
watch:
  - README.md
  - config/README.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# Paths start at the repository's root; see the hook.
nav:
  - README.md
  - Start here:
      - docs/tutorial.md
      - docs/choosing.md
  - How-to:
      - docs/running.md
      - docs/reports.md
      - docs/summary_statistics.md
      - docs/trials.md
      - docs/calibrating.md
      - docs/exporting.md
      - docs/python.md
      - docs/simulating.md
  - Method:
      - docs/method.md
      - docs/discoveries.md
      - docs/corrections.md
      - docs/relatives.md
      - docs/validation.md
      - docs/speed.md
      - docs/papers.md
  - Reference:
      - docs/glossary.md
      - config/README.md
      - docs/genotypes.md
      - docs/inputs.md
      - docs/outputs.md
      - docs/slope.md
      - docs/development.md

site_name: zbayes
theme:
  name: readthedocs
  highlightjs: false
use_directory_urls: false
extra_css:
  - manual.css
  - code.css
hooks:
  - docs/build/hooks.py
exclude_docs: |
  build/
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - attr_list
  - pymdownx.superfences
  - pymdownx.snippets:
      check_paths: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_root_heading: true
            show_bases: false
            show_source: false
nav:
  - index.md
  - Tutorials:
      - 1-design-rainfall.md
      - 2-fleet-lifetimes.md
      - 3-your-own-model.md
  - Using it:
      - return-levels.md
      - regions.md
      - dated-records.md
      - extremes.md
      - lifetimes.md
      - doubts.md
      - command-line.md
      - files.md
      - zeros-and-censoring.md
      - estimators.md
      - priors-and-samplers.md
      - covariates.md
      - many-series.md
      - plots.md
  - The distributions:
      - gallery.md
      - families.md
      - pymc.md
      - properties.md
  - Trust:
      - limits.md
      - benchmarks.md
      - methods.md
      - papers.md
      - 4-simulation-studies.md
  - Reference:
      - api.md
      - upgrading.md
      - architecture.md

site_name: zbayes
theme:
  name: readthedocs
  highlightjs: false
use_directory_urls: false
extra_css:
  - wrap-tables.css
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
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
  - Using it:
      - return-levels.md
      - command-line.md
      - files.md
      - zeros-and-censoring.md
      - estimators.md
      - priors-and-samplers.md
      - covariates.md
      - many-series.md
      - plots.md
  - The distributions:
      - families.md
      - pymc.md
      - properties.md
  - Trust:
      - limits.md
      - papers.md
      - benchmarks.md
  - Reference:
      - api.md
      - architecture.md

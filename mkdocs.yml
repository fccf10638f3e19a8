site_name: weberlaw
use_directory_urls: false
strict: true
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/running_objects.py]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            inherited_members: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
hooks: [docs/reference.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - filming.md
  - setup.md
  - method.md
  - inference.md
  - beta.md
  - pitfalls.md
  - studies.md
  - forks.md
  - theory.md
  - simulation.md
  - formats.md
  - commands.md
  - python.md
  - measurements.md
  - development.md
extra_css: [style.css]

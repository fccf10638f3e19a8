site_name: weberlaw
use_directory_urls: false
strict: true
theme:
  name: readthedocs
  highlightjs: false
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
  - method.md
  - inference.md
  - pitfalls.md
  - studies.md
  - theory.md
  - simulation.md
  - formats.md
  - commands.md
  - python.md
  - measurements.md
  - development.md
extra_css: [style.css]

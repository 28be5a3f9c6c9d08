site_name: mesa-covid
use_directory_urls: false # so that the site also works from a folder, with no server
theme:
  name: readthedocs # it brings its own fonts and scripts
  highlightjs: false # it would be fetched from elsewhere
hooks: [docs/site.py]
extra_css: [site.css, code.css]
markdown_extensions: [pymdownx.highlight, pymdownx.superfences] # they colour code when the site is built
exclude_docs: |
  site.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warnings: false }
            extensions: [docs/site.py:DeclaredParameters, docs/site.py:BareExamples]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_labels: false
            heading_level: 3
nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - scenarios.md
      - reading-a-report.md
      - predictions.md
      - app.md
      - live-runs.md
  - The models:
      - branching.md
      - particles.md
      - compartments.md
      - seir.md
      - sei3q3rd.md
      - seiqr.md
      - healthcare.md
      - ages.md
      - networks.md
      - households.md
      - correction.md
  - Your own work:
      - policies.md
      - audit.md
      - agents.md
      - rules.md
      - data.md
      - fitting.md
      - sweeps.md
      - sensitivity.md
      - plugins.md
      - teaching.md
  - Look up:
      - glossary.md
      - Commands and options: reference.md
      - python.md
      - citations.md
  - Check our work:
      - papers.md
      - performance.md
      - architecture.md

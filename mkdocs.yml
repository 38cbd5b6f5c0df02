site_name: sanray
use_directory_urls: false  # so that site/index.html opens from the disk

theme:
  name: readthedocs
  highlightjs: false  # it would come from another host, and Pygments colours the code instead
  navigation_depth: 2
extra_css: [css/manual.css]

nav:
  - Home: index.md
  - install.md
  - Tutorials:
      - tutorial-planner.md
      - tutorial-researcher.md
  - How to give a plan:
      - networks.md
      - files.md
      - schedules.md
      - risks.md
      - generated-networks.md
  - How to get answers:
      - report.md
      - report-details.md
      - sweeps.md
      - experiments.md
      - python.md
      - results.md
      - describe.md
      - optimise.md
      - rare-tails.md
  - How to scale up:
      - clusters.md
      - slurm.md
      - kubernetes.md
      - object-storage.md
  - Methods:
      - methods.md
      - risk-methods.md
      - error-bars.md
      - sampling.md
      - papers.md
      - performance.md
      - scaling.md
  - Reference:
      - configuration.md
      - reference.md
      - distributions.md
      - glossary.md
  - Development:
      - contributing.md
      - architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the same anchors as on GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

# The manual as a site. Build it with `./run docs`, which writes the folder that docs_dir names.
site_name: ghost
docs_dir: build/docs/pages
site_dir: build/site
use_directory_urls: false
strict: true

theme:
  name: material
  custom_dir: tools/site/theme
  font: false
  features: [navigation.tabs, navigation.top, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: {icon: material/weather-night, name: Dark}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: {icon: material/weather-sunny, name: Light}
extra_css: [site.css]
plugins:
  - search:
      separator: '[\s\-:.,;()<>=/]+'
hooks: [tools/site/navigation.py]

markdown_extensions:
  - md_in_html
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  # The same anchors as on GitHub.
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

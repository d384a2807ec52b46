site_name: evwidgets
site_description: Jupyter widgets for financial event studies
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn

nav:
  - Home: index.md
  - Getting started: getting-started.md
  - How-to guides:
      - Find your way in the app: how-to/app.md
      - Build your own study: how-to/own-study.md
      - Read your files: how-to/input-files.md
      - Download data: how-to/download.md
      - Export results: how-to/exports.md
      - Use the command line: how-to/command-line.md
      - Teach: how-to/teaching.md
      - Publish: how-to/publishing.md
      - Add a model, a test or a panel: extending.md
  - Methods:
      - Event time: methods/event-time.md
      - Models: methods/models.md
      - Tests: methods/tests.md
      - The sample and its measures: methods/measures.md
      - Diagnostics: methods/diagnostics.md
      - Regressions: methods/explain.md
      - Risk and timing: methods/risk-and-timing.md
      - The long run: methods/long-run.md
      - Trust: methods/trust.md
      - Sources and other packages: methods/sources.md
  - Reference:
      - Python: python.md
      - Models and tests: reference/models-and-tests.md
      - Size and power: reference/size-and-power.md
      - The simulated sample: reference/simulated-sample.md
      - Study files: reference/study-files.md
      - Performance: reference/performance.md
      - Upgrading: upgrading.md

# The pipeline as it ran in coelute 1.0.0. `coelute run` on this file reproduces the result.
version: 1
inputs:
  - path: d.csv
    with:
      rt-unit: auto
      columns: none
      mz-column: auto
      rt-column: auto
      intensity-column: auto
      charge-column: auto
      run-column: auto
      decimal-mark: auto
extend: .
extend-revision: 1
keep-going: false
steps:
  - use: crop
    when: possible
    with:
      rt-min: 100s
      rt-max: none
      mz-min: none
      mz-max: none
      polarity: any
  - use: auto
    with:
      mz-tolerance: 45ppm  # estimated
      rt-tolerance: 17s  # estimated
      smoothness: 56s  # estimated
      max-shift: none
      min-probability: 0.1
  - use: quantify
    with:
      min-runs: auto
      only: none
      parts: none
  - use: annotate
    with:
      mz-tolerance: 10ppm  # estimated
      rt-tolerance: 1s  # estimated
      polarity: auto
      families: true
  - use: judge
  - use: tables
    with:
      min-runs: 1
  - use: rewrite
  - use: report
    with:
      title: "Alignment report"
      chromatogram: base-peak
      ions: 6
      mz-tolerance: 0.3Da
      rows: none
      file: report.html
output: .

# The pipeline as it ran in coelute 1.0.0. `coelute run` on this file reproduces the result.
version: 1
inputs:
  - path: a.csv
    with:
      rt-unit: auto
      columns: none
      mz-column: auto
      rt-column: auto
      intensity-column: auto
      charge-column: auto
      run-column: auto
      decimal-mark: auto
  - path: b.csv
    with:
      rt-unit: auto
      columns: none
      mz-column: auto
      rt-column: auto
      intensity-column: auto
      charge-column: auto
      run-column: auto
      decimal-mark: auto
keep-going: false
steps:
  - use: auto
    with:
      mz-tolerance: 43ppm  # estimated
      rt-tolerance: 16s  # estimated
      smoothness: 85s  # estimated
      max-shift: none
      min-probability: 0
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
output: .

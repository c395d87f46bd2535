# A study with a blank and a peak list that is in minutes. Copy this file next to your data:
# paths are relative to it.
#
#   coelute check study.yaml && coelute run study.yaml
version: 1
inputs:
  - raw/*.mzML
  - {path: raw/wash.mzML, role: blank}   # never the reference
  - path: old/pilot.csv
    name: pilot
    with: {rt-unit: min}                 # for its reader
steps:
  # Leave out the void volume and the column wash, from the fit and from the tables. The files in
  # aligned/ are retimed whole.
  - use: crop
    with: {rt-min: 45s, rt-max: 25min}
  - use: auto
    with: {min-probability: 0.9}
  - use: quantify
  - use: annotate
  - use: tables
    with: {min-runs: 2}
  - use: rewrite
  - use: report
output: results

# Internal standards fix the time scale; their target times make it the same from study to study.
# `link` then groups the peaks on that scale, and anchors.csv reports each standard in each run.
# standards.csv shows the table's layout; its times are made up.
#
#   coelute run standards-first.yaml -s anchors.table=MY_STANDARDS.csv -o out raw/*.mzML
version: 1
steps:
  - use: anchors
    with: {table: standards.csv}
  - use: link
  - use: quantify
  - use: annotate
  - use: tables
  - use: report

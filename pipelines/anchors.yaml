# coelute align -m anchors: warps through known compounds; give -s anchors.table=FILE.
version: 1
steps:
  - use: anchors
  - use: tables
  - use: rewrite
  - use: report

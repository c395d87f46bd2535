# coelute align -m anchors: warps through known compounds; give -s anchors.table=FILE.
version: 1
steps:
  - use: anchors
  - use: quantify  # these two wait for links, as with --add link
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report

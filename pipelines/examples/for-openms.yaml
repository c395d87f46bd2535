# In place of OpenMS's MapAligner and FeatureLinker: a trafoXML for each run, and a consensusXML.
#
#   coelute run for-openms.yaml -o out features/*.featureXML
version: 1
steps:
  - use: auto
  - use: quantify
  - use: annotate
  - use: openms
  - use: tables
  - use: report

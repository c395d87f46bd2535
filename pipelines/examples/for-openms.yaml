# In place of OpenMS's MapAligner and FeatureLinker: a trafoXML for each run, and a consensusXML.
#
#   coelute run for-openms.yaml -o out features/*.featureXML
version: 1
steps:
  - use: auto
  - use: openms
  - use: quantify
  - use: tables
  - use: report

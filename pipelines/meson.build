pipeline_install_dir = get_option('datadir') / 'coelute' / 'pipelines'
foreach method : [
  'anchors', 'auto', 'cow', 'dtw-coda', 'link', 'mr-dtw', 'obiwarp', 'ptw', 'rpm', 'sima',
]
  fs.copyfile(method + '.yaml', install: true, install_dir: pipeline_install_dir)
endforeach
install_data('pipeline.schema.json', install_dir: pipeline_install_dir)
foreach folder : ['cluster', 'examples']
  install_subdir(folder, install_dir: pipeline_install_dir,
    exclude_directories: ['__pycache__', '.snakemake'])
endforeach

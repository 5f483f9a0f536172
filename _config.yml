title: Least squares
author: the lsqlab developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "benchmarks", "dist", "docs", "lsqlab", "tests", "venv"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: cache
  timeout: 600
  raise_on_error: true
  stderr_output: warn

# Set url to the address of your repository, and each chapter gets a launch button.
repository:
  url: ""
  branch: main

launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""   # mybinder.org, unless you name this or a JupyterHub
  jupyterhub_url: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
    - lsqlab.sphinxext
  config:
    language: en
    default_role: code
    bibtex_cite_id: "{key}"
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
    math_numfig: true
    math_eqref_format: "({number})"
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    toc_object_entries_show_parents: hide
